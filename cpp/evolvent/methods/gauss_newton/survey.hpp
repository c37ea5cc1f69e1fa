// The slopes at a minimum, from which its standard errors follow.
#pragma once

#include <vector>

#include "evolvent/methods/gauss_newton/step.hpp"

namespace evolvent::gauss_newton {

/// A model of the residuals at a trial, along the continuous axes. It takes in more neighbours than
/// a descent's does, and owes nothing to any descent, so that the stored trials alone decide it.
class Survey {
  public:
    /// There must be a continuous axis.
    Survey(const Residuals& residuals, TrialId trial);

    Vicinity vicinity() const { return {*residuals_, plane_, model_, region_}; }

    /// Pairs of designs along the directions in which the slopes are still vague. A descent leaves
    /// those where the residuals change little, and that is just where the errors are decided.
    std::vector<std::vector<double>> wanted() const;

    /// Whether no step nearby promises a gain that is worth a trial.
    bool stationary() const;

    /// The gradients of the limits and constraints that the trial lies on, a row each.
    Matrix active_borders() const;

  private:
    const Residuals* residuals_;
    Plane plane_;
    Vector region_;
    ResidualModel model_;
};

}  // namespace evolvent::gauss_newton
