// The four criteria, with their corners rounded for Newton's method.
#pragma once

#include "evolvent/methods/gauss_newton/misfit.hpp"
#include "evolvent/surrogate/quadratic.hpp"

namespace evolvent::gauss_newton {

/// l1 becomes Huber's criterion (Madsen and Nielsen 1993), and linf the logarithm of a sum of
/// exponentials. It starts as round as the residuals are large, and is sharpened in stages.
class SmoothedCriterion {
  public:
    SmoothedCriterion(const Misfit& misfit, const Vector& residuals);

    /// False if it is as good as the criterion itself already.
    bool sharpen();

    double value(const Vector& residuals) const;

    /// Around these residuals, which have these slopes and are taken to be linear.
    Quadratic expansion(const Vector& residuals, const Matrix& slopes) const;

  private:
    double threshold(Index row) const;

    const Misfit* misfit_;
    double width_;  // of a corner, in the residuals' units
    double least_width_;
};

}  // namespace evolvent::gauss_newton
