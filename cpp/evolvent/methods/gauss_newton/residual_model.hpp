// All residuals around one trial, as polynomials that its neighbours determine.
#pragma once

#include "evolvent/surrogate/quadratic.hpp"

namespace evolvent::gauss_newton {

/// How quickly the residuals bend along each axis, and how much they jitter. Logarithms of both.
struct Roughness {
    Vector lengths;
    double jitter = -15;  ///< as a share of the change over one length

    void transfer(Snapshot& snapshot) { snapshot(lengths, jitter); }
};

/// The trials around a centre, a column each.
struct Neighbourhood {
    Matrix offsets;
    Matrix changes;        ///< of the residuals, and below them of the limits
    Index residual_count;  ///< only those rows bear on the roughness
};

/// A Gaussian process whose prior is a Taylor series: in offsets u that are measured in lengths,
/// each term up to the third order has a size of about |u|^order, and the rest is noise of size
/// |u|^4. So N neighbours give the linear interpolant, each further one adds what curvature it
/// shows, far ones count for little, and very near ones cannot turn jitter into a slope.
///
/// All rows share the kernel, and so one factorization. Their many values are also what makes it
/// possible to learn a length for each axis from a handful of trials.
class ResidualModel {
  public:
    /// Takes so many steps from `roughness` towards the likeliest, under a prior around `usual`.
    ResidualModel(const Neighbourhood& near, Roughness roughness, const Roughness& usual,
                  int steps);

    Index neighbours() const { return fit_.sites.cols(); }
    const Roughness& roughness() const { return fit_.roughness; }

    /// Minus the logarithm of the posterior density of that roughness, but for a constant.
    double surprise() const { return fit_.surprise; }

    /// From the centre's own values. With jitter it is not zero at the centre.
    Vector change(const Vector& offset) const;
    Matrix slopes(const Vector& offset) const;

    /// The following are shares of a row's `amplitude`, or of its square.
    double variance(const Vector& offset) const;
    Matrix slope_covariance() const;
    double jitter() const;

    /// Of so many rows together, as the root of their sum of squares.
    double amplitude(Index first, Index count) const;

  private:
    struct Kernel {
        Roughness roughness;
        Vector lengths;
        Matrix sites;     // the offsets, in lengths
        Matrix whitener;  // the inverse of the covariance's Cholesky factor
        double surprise = 0;
        Roughness slope;  // of the surprise
    };

    static Kernel kernel_for(const Matrix& offsets, const Matrix& changes, Roughness roughness,
                             const Roughness& usual);
    Vector features(const Vector& offset) const;

    Kernel fit_;
    Matrix coefficients_;  // of the features, a row for each row of the changes
};

}  // namespace evolvent::gauss_newton
