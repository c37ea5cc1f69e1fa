// The default method: MGAGS explores, and trust-region descents finish.
#pragma once

#include <memory>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// The tolerance is met when the best trial is located to within it, and the search has gone on
/// without finding a better basin for as long again as that one took, and 100 trials a parameter.
struct AutoSettings final : MethodSettings {
    AutoSettings(int bits_per_axis, bool seek_every_root)
        : density(bits_per_axis), every_root(seek_every_root) {}

    std::unique_ptr<Method> make(const Problem& problem) const override;

    int density;  ///< of the curve

    /// For a statement of equalities and no goal. The optima are then all ends of descents,
    /// feasible or not, since rounding keeps most roots from being exact.
    bool every_root;
};

}  // namespace evolvent
