// The default method: surrogates lead, MGAGS explores, and trust-region descents finish.
#pragma once

#include <array>
#include <memory>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// The tolerance is met when the best trial is located to within it, and the search has gone on
/// without finding a better basin for as long again as that one took, and 100 trials a parameter.
struct AutoSettings final : MethodSettings {
    AutoSettings(int bits_per_axis, bool seek_every_root, unsigned ablation = 0)
        : density(bits_per_axis), every_root(seek_every_root), left_out(ablation) {}

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    /// In the order of the bits of `left_out`.
    static constexpr std::array proposers{"opening",           "acquisition", "leading descent",
                                          "hopeful descents",  "exploration", "beaten descents",
                                          "coordinate search", "CMA-ES"};

    int density;  ///< of the curve

    /// For a statement of equalities and no goal. The optima are then all ends of descents,
    /// feasible or not, since rounding keeps most roots from being exact.
    bool every_root;

    unsigned left_out;  ///< a bit for each proposer that an ablation does without
};

}  // namespace evolvent
