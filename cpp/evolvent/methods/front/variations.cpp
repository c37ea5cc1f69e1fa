#include "evolvent/methods/front/variations.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include "evolvent/support/hash.hpp"

namespace evolvent {

namespace {

/// A point that is nearer than this to a trial, as a share of the box, is left to the surrogates.
constexpr double least_room = 0.02;

/// A bound gets the values that overshoot it by up to this share of the range, or it would get
/// none.
constexpr double overshoot = 0.08;

/// Of so many children, a crossing keeps the one with the most room.
constexpr int litter = 4;

}  // namespace

std::optional<Ticket> Mutation::ask(std::span<double> point) {
    rounds_.resize(point.size());
    for (int tries = 0; tries < 3; ++tries) {
        std::ranges::copy(pick(++shifts_), point.begin());
        const std::size_t axis = axis_to_shift(point);
        // The golden ratio spreads each axis's values evenly, however many there come to be.
        const auto round = static_cast<double>(rounds_[axis]++);
        const double at = std::fmod(scatter(0, axis) + (round * std::numbers::phi), 1.0);
        point[axis] = std::clamp(std::lerp(-overshoot, 1 + overshoot, at), 0.0, 1.0);
        if (seen_->index().clearance(point, 0, 1) > least_room) return 0;
    }
    return std::nullopt;
}

/// Every other time, the one in which the design differs most from another on the front: where the
/// known pieces lie apart, so may the others. Else each in turn.
std::size_t Mutation::axis_to_shift(std::span<const double> design) const {
    const std::size_t in_turn = shifts_ / 2 % design.size();
    if (shifts_ % 2 == 0) return in_turn;
    const auto other = pick(mix(shifts_, 3));
    Index axis = 0;
    const double apart = (as_column(design) - as_column(other)).cwiseAbs().maxCoeff(&axis);
    return apart > least_room ? static_cast<std::size_t>(axis) : shifts_ % design.size();
}

std::optional<Ticket> Crossover::ask(std::span<double> point) {
    std::vector<double> child(point.size());
    double most_room = least_room;
    for (int tries = 0; tries < litter; ++tries) {
        const auto first = pick(mix(++crossings_, 1));
        const auto second = pick(mix(crossings_, 2));
        for (std::size_t j = 0; j < child.size(); ++j) {
            child[j] = scatter(crossings_, j) < 0.5 ? first[j] : second[j];
        }
        if (const double room = seen_->index().clearance(child, 0, 1); room > most_room) {
            most_room = room;
            std::ranges::copy(child, point.begin());
        }
    }
    return most_room > least_room ? std::optional<Ticket>(0) : std::nullopt;
}

/// The best design under weights that `number` picks. So crowded parts get no more than their
/// share.
std::span<const double> Variation::pick(std::uint64_t number) const {
    const Matrix& front = outline_->designs();
    Vector direction(front.rows());
    for (Index i = 0; i < direction.size(); ++i) direction[i] = -std::log(scatter(number, i));
    Index best = 0;
    const Matrix lengths = (front.array() + 0.05).colwise() / direction.array();
    lengths.colwise().maxCoeff().minCoeff(&best);
    return seen_->point(frontier_->trials()[best]);
}

}  // namespace evolvent
