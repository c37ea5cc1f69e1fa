// The default method for a front.
#pragma once

#include <array>
#include <memory>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// It finds the ends, then steps into the gaps, and all the while looks for further pieces.
///
/// The tolerance is met when no trial has moved the front by that share of the goals' ranges for as
/// long again as it took to find the last that did, and 100 trials a parameter.
struct FrontSettings final : MethodSettings {
    explicit FrontSettings(int bits_per_axis, unsigned ablation = 0)
        : density(bits_per_axis), left_out(ablation) {}

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    /// In the order of the bits of `left_out`.
    static constexpr std::array proposers{"opening",     "acquisition", "ends",     "gaps",
                                          "exploration", "climbs",      "mutation", "crossover"};

    int density;        ///< of the curve
    unsigned left_out;  ///< a bit for each proposer that an ablation does without
};

}  // namespace evolvent
