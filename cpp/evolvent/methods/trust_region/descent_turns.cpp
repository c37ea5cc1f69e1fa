#include "evolvent/methods/trust_region/descent_turns.hpp"

#include <algorithm>

namespace evolvent {
namespace {

/// Below this stride the leading descent has nearly found its floor.
constexpr double polishing_stride = 3e-4;

/// The leading descent's turns for each entry of its Hessian: while it moves, and while it closes
/// in. In a crowd it asks for probes as well as steps, and those would fill the round.
/// With half as many while it moves, the acquisition takes them, and cannot follow a slanted
/// valley.
constexpr double moving_turns = 1.6;
constexpr double closing_turns = 1.2;
constexpr double polishing_turns = 0.05;
constexpr double crowded_turns = 0.4;

/// For each parameter. With 1, a narrow pit on a slope takes a sixth more trials to find.
constexpr double hopeful_turns = 0.4;

}  // namespace

Claim LeadingDescent::claim() const {
    const double entries = square(situation_->dimension());
    const bool polishing = descents_->leading_stride() <= polishing_stride;
    if (situation_->crowded() && !polishing) return {crowded_turns * entries};
    if (descents_->moving() || descents_->every_root()) return {moving_turns * entries};
    return {(polishing ? polishing_turns : closing_turns) * entries * situation_->maturity()};
}

Claim HopefulDescents::claim() const {
    const double n = situation_->dimension();
    return {hopeful_turns * n / (1 + (account.barren / (30 * n * n))), 100 * n * n};
}

Claim SpeculativeDescents::claim() const {
    if (descents_->moving()) return {};
    const double n = situation_->dimension();
    return {1.5 * n, 60 * n};
}

Claim BeatenDescents::claim() const {
    const double n = situation_->dimension();
    return {0.03 * n, 150 * n};
}

}  // namespace evolvent
