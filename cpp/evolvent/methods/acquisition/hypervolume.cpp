#include "evolvent/methods/acquisition/hypervolume.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace evolvent {
namespace {

/// It has nearly all turns at first. Once the front has some dozens of designs, the steps into its
/// gaps do as well in far less time.
constexpr double first_turns = 60;
constexpr double front_half_life = 120;
constexpr double fruitless_trials = 10;

/// By turns.
constexpr std::array darings{Daring{1, 0.7}, Daring{0.3, 0.7}};

}  // namespace

Claim ExpectedHypervolume::claim() const {
    return {first_turns * situation().youth(front_half_life), fruitless_trials, most_turns};
}

std::vector<TrialId> ExpectedHypervolume::focus() const {
    return frontier_->trials().empty() ? std::vector{situation().seen.best()} : frontier_->trials();
}

void ExpectedHypervolume::prepare(Acquisition& acquisition, Box& /*box*/) {
    outline_ = Outline(*frontier_);
    for (const OpenQuestion& open : situation().open) {
        if (acquisition.log_feasibility(open.point) < std::log(0.5)) continue;
        outline_.add(outline_.share(acquisition.goals(open.point)));
    }
}

void ExpectedHypervolume::aim_from(const Vector& point, Acquisition& acquisition) const {
    const Daring daring = darings[asked() % darings.size()];
    const Scale& scale = outline_.scale();
    Vector corner =
        outline_.corner(outline_.share(acquisition.goals(as_span(point), daring.goals)));
    for (Index i = 0; i < corner.size(); ++i) {
        corner[i] = scale.range[i] > 0 ? scale.best[i] + (corner[i] * scale.range[i]) : infinity;
    }
    acquisition.aim(corner, daring);
}

}  // namespace evolvent
