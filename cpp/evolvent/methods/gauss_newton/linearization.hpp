// What is known around a calibration's answer, for callers that have no dense algebra.
#pragma once

#include <cstddef>
#include <vector>

#include "evolvent/core/problem.hpp"

namespace evolvent {

/// Matrices are by rows, with a column for each continuous parameter that is free, in its own
/// units.
struct Linearization {
    std::vector<std::size_t> parameters;
    std::vector<double> slopes;      ///< a row for each of the misfit's residuals
    std::vector<double> covariance;  ///< of the errors in those rows, summed over them
    std::vector<double> borders;     ///< the gradient of each limit and constraint that it lies on
    bool stationary = true;          ///< whether no step nearby promises a gain worth a trial
};

/// From the stored trials. This one must be usable and not have failed, and the goal be a Misfit.
Linearization linearize(const Problem& problem, TrialId trial);

}  // namespace evolvent
