// The default method: surrogates lead, MGAGS explores, and trust-region descents finish.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// The tolerance is met when the best trial is located to within it, and the search has gone on
/// without finding a better basin for as long again as that one took, and 100 trials a parameter.
struct AutoSettings final : MethodSettings {
    AutoSettings(int bits_per_axis, bool seek_every_root, std::vector<std::string> ablation = {})
        : density(bits_per_axis), every_root(seek_every_root), left_out(std::move(ablation)) {}

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    int density;  ///< of the curve

    /// For a statement of equalities and no goal. The optima are then all ends of descents,
    /// feasible or not, since rounding keeps most roots from being exact.
    bool every_root;

    std::vector<std::string> left_out;  ///< the proposers that an ablation does without
};

}  // namespace evolvent
