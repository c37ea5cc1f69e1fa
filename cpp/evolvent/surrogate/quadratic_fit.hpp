// Quadratics fitted to scattered trials.
#pragma once

#include "evolvent/surrogate/quadratic.hpp"

namespace evolvent {

/// What a fit assumes of a function, with the trust region as the unit ball.
struct Smoothness {
    /// The distance at which the cubic terms are as large as the error of the last Hessian.
    double length = 5;
    /// The variance of the noise, over that of the same error at a distance of 1.
    double noise = 1e-10;

    /// One of the four neighbouring guesses, each in its turn.
    Smoothness varied(unsigned turn) const;
};

/// All of a fit that depends on where the trials lie and not on their values, so that one
/// factorization serves every output.
///
/// With few trials a fit changes the last Hessian by the least Frobenius norm that matches them, as
/// in Powell's methods. Here that norm is read as a Gaussian prior, which gives the kernel (z'y)^2,
/// and terms are added for what no quadratic explains: higher powers, a remainder that grows with
/// the distance, and noise. So any count of trials will do, far ones count for little, and trials
/// that nearly coincide do no harm.
class QuadraticFit {
  public:
    /// The columns of `sites` are the trials, measured from a centre that is not among them.
    QuadraticFit(const Matrix& sites, Smoothness smoothness);

    /// The variance of the slope where it is largest: about 1 if there is a trial on the region's
    /// edge in each direction, and d^2 if the nearest in some direction is d away.
    double doubt() const { return 1 / information_.values[0]; }

    /// That direction, as a unit vector.
    Vector worst_covered() const;

    /// Fits `model` to the changes of an output from the centre to the sites. Returns their
    /// surprise: minus the log of their likelihood under this smoothness, up to a constant.
    double fit(const Vector& changes, Quadratic& model) const;

    /// The standard error of a fit at z is `roughness` of its changes times `uncertainty` there.
    double roughness(const Vector& changes) const;
    double uncertainty(const Vector& z) const;

  private:
    Vector take_slope(Vector& whitened) const;

    Matrix sites_;
    Smoothness smoothness_;
    Matrix factor_;    // of the kernel
    Matrix whitened_;  // factor^-1 sites'
    Spectrum information_;
    double log_volume_;  // the part of the surprise that no value changes
};

}  // namespace evolvent
