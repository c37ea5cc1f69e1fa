// The default method for a front.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// It finds the ends, then steps into the gaps, and all the while looks for further pieces.
///
/// The tolerance is met when no trial has moved the front by that share of the goals' ranges for as
/// long again as it took to find the last that did, and 100 trials a parameter.
struct FrontSettings final : MethodSettings {
    explicit FrontSettings(int bits_per_axis, std::vector<std::string> ablation = {})
        : density(bits_per_axis), left_out(std::move(ablation)) {}

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    int density;                        ///< of the curve
    std::vector<std::string> left_out;  ///< the proposers that an ablation does without
};

}  // namespace evolvent
