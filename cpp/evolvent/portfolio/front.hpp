// The default method for a front.
#pragma once

#include <memory>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// It finds the ends, then steps into the gaps, and all the while looks for further pieces.
///
/// The tolerance is met when no trial has moved the front by that share of the goals' ranges for as
/// long again as it took to find the last that did, and 100 trials a parameter.
struct FrontSettings final : MethodSettings {
    explicit FrontSettings(int bits_per_axis) : density(bits_per_axis) {}

    std::unique_ptr<Method> make(const Problem& problem) const override;

    int density;  ///< of the curve
};

}  // namespace evolvent
