#include "evolvent/methods/acquisition/opening.hpp"

#include <algorithm>
#include <cmath>

#include "evolvent/methods/acquisition/sampling.hpp"

namespace evolvent {
namespace {

/// Of many parameters few matter, and the surrogates find those sooner than a larger opening does.
constexpr std::uint64_t largest_hypercube = 10;

/// A surrogate needs so many answers.
constexpr std::uint64_t fewest_answers = 3;

/// After so many failures, the exploration is better at finding what is left of the box.
constexpr std::uint64_t most_points = 500;

/// Of a longer list, the other labels are left to chance.
constexpr double most_labels = 256;

/// A short list of numbers may well stand for kinds. A long one is a catalogue of sizes.
constexpr double most_numbered_kinds = 12;

bool has_labels(const Axis& axis) {
    return !axis.ordered() || (axis.listed() && axis.count() <= most_numbered_kinds);
}

}  // namespace

Opening::Opening(const Situation& situation)
    : situation_(&situation),
      size_(std::min<std::uint64_t>(situation.seen.space().dimension() + 1, largest_hypercube)) {
    const Space& space = situation.seen.space();
    for (std::size_t j = 0; j < space.dimension(); ++j) {
        const Axis& axis = space.axis(j);
        const int labels =
            has_labels(axis) ? static_cast<int>(std::min(axis.count(), most_labels)) : 0;
        for (int rank = 0; rank < labels; ++rank)
            untried_.push_back({j, (rank + 0.5) * axis.step()});
    }
}

bool Opening::spreading() const {
    const std::size_t known = situation_->seen.size() + situation_->open.size();
    return known <= size_ || (answered_ < fewest_answers && asked_ < most_points);
}

Claim Opening::claim() const {
    if (spreading()) return {infinity};
    return {untried_.empty() ? 0 : 10 * situation_->dimension(), infinity, 1000};
}

std::optional<Ticket> Opening::ask(std::span<double> point) {
    const Observations& seen = situation_->seen;
    if (asked_ == 0 && seen.size() == 0) {
        std::ranges::fill(point, 0.5);
    } else {
        if (spreading() || seen.best() == no_trial) {
            latin_point(std::max<std::uint64_t>(asked_, 1) - 1, size_, point);
        } else {
            std::ranges::copy(seen.point(seen.best()), point.begin());
        }
        for (const auto [axis, coordinate] : untried_) point[axis] = coordinate;
    }
    strike_out_labels(point);
    seen.space().fold(point);
    asked_ += asked_ == 0 && seen.size() > 0 ? 2 : 1;
    return 0;
}

void Opening::notice(TrialId trial) {
    if (!situation_->seen.is(Observations::failed, trial)) ++answered_;
    strike_out_labels(situation_->seen.point(trial));
}

void Opening::adopt(std::span<const TrialId> trials) {
    for (const TrialId trial : trials) notice(trial);
}

void Opening::strike_out_labels(std::span<const double> point) {
    std::erase_if(untried_, [&](const Label& label) {
        const Axis& axis = situation_->seen.space().axis(label.axis);
        return axis.decode(point[label.axis]) == axis.decode(label.coordinate);
    });
}

}  // namespace evolvent
