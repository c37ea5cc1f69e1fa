// The method that fits a model to a measurement.
#pragma once

#include <memory>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// Descents on a model of each residual. The first starts at the best trial, and in a closed box
/// others follow from the best points of a sample. The statement's goal must be a Misfit.
///
/// Given a tolerance, it has converged when the first descent has ended if it `trusts_start`, and
/// else when further descents have confirmed the best minimum, or have long found no better one.
struct GaussNewtonSettings final : MethodSettings {
    explicit GaussNewtonSettings(bool trusted) : trusts_start(trusted) {}

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    bool trusts_start;
};

}  // namespace evolvent
