#include "evolvent/methods/mgags/characteristics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

constexpr int no_lane = -1;
constexpr int failed_lane = 0;

/// Below the highest index z* = -reserve M, which keeps trials from piling up on a limit's border.
/// Held fixed, it would hide a sliver of the feasible region for ever, so after this many trials
/// it falls in proportion to their count.
constexpr double first_reserve = 0.01;
constexpr double reserve_trials = 200;

/// The two estimates tie by design. Left to rounding, the winner would depend on the units.
constexpr double tie_break = 1 - 1e-9;

double slope(const Node& node) {
    return node.index == node.next_index ? std::abs(node.next_value - node.value) / node.rho : 0;
}

}  // namespace

Characteristics::Characteristics(const Segment& segment, int dimension, int top_index,
                                 std::vector<double> reliabilities, double failed_share)
    : segment_(&segment),
      dimension_(dimension),
      reliabilities_(std::move(reliabilities)),
      failed_share_(failed_share),
      lanes_(top_index + 1) {
    for (Lane& lane : lanes_) lane.estimates.assign(reliabilities_.size(), {Ratings(segment)});
}

void Characteristics::withdraw(NodeId left) {
    if (left == no_node) return;
    const Node& node = (*segment_)[left];
    if (lane_of(node) == no_lane) return;
    Lane& lane = lanes_[lane_of(node)];
    if (lane.slope > 0 && slope(node) == lane.slope) slopes_changed_ = lane.slope_lost = true;
}

void Characteristics::enter(NodeId left) {
    if (left == no_node) return;
    const Node& node = (*segment_)[left];
    const int index = lane_of(node);
    if (index == no_lane) return;
    Lane& lane = lanes_[index];
    if (const double steepness = slope(node); steepness >= lane.slope) {
        slopes_changed_ |= steepness > lane.slope;
        lane.slope = steepness;
        lane.slope_lost = false;
    }
    if (!node.divisible) return;
    for (Estimate& estimate : lane.estimates) {
        estimate.ratings.push({key(node, index, estimate), left, node.edition});
    }
}

void Characteristics::note(const Node& node) {
    highest_index_ = std::max<int>(highest_index_, node.index);
    lanes_[node.index].lowest = std::min(lanes_[node.index].lowest, node.value);
}

void Characteristics::reset() {
    highest_index_ = 0;
    slopes_changed_ = true;
    for (Lane& lane : lanes_) {
        lane.lowest = infinity;
        lane.slope_lost = true;
        lane.rated_slope = -1;  // equals no slope, so the ratings are made anew
    }
    for (NodeId node = 0; node < segment_->size(); ++node) {
        if ((*segment_)[node].answered()) note((*segment_)[node]);
    }
    refresh();
}

std::optional<Split> Characteristics::best() {
    if (slopes_changed_) refresh();
    Rating winner{0, no_node, 0};
    const Estimate* chosen = nullptr;
    for (int index = 0; index <= highest_index_; ++index) {
        for (Estimate& estimate : lanes_[index].estimates) {
            if (estimate.ratings.empty()) continue;
            const Rating* highest = estimate.ratings.top();
            if (highest == nullptr) continue;
            Rating top = *highest;
            top.key = comparable(top.key, index, estimate);
            if (chosen == nullptr || RatingOrder{segment_}(winner, top)) {
                winner = top;
                chosen = &estimate;
            }
        }
    }
    if (chosen == nullptr) return std::nullopt;
    return Split{winner.left, share(winner.left, chosen->r)};
}

int Characteristics::lane_of(const Node& node) {
    if (!node.answered() || node.next_index == Node::unanswered) return no_lane;
    return std::max(node.index, node.next_index);
}

/// R without the term of z*.
inline double Characteristics::key(const Node& from, int lane, const Estimate& estimate) const {
    if (lane == failed_lane) return failed_share_ * square(1 - (1 / estimate.r)) * from.rho;
    const double scale = estimate.inverse_m;
    const double rating =
        from.index == from.next_index
            ? from.rho + (square((from.next_value - from.value) * scale) / from.rho) -
                  (2 * (from.next_value + from.value) * scale)
            : (2 * from.rho) - (4 * (from.index == lane ? from.value : from.next_value) * scale);
    return std::isnan(rating) ? 0 : rating;  // after overflow; a NaN has no place in an order
}

/// R in full, from a key that lacks the term of z*.
double Characteristics::comparable(double key, int lane, const Estimate& estimate) const {
    double best = lanes_[lane].lowest;
    if (lane != highest_index_) {
        const double reserve = first_reserve * std::min(1.0, reserve_trials / segment_->size());
        best = -reserve * lanes_[lane].slope;
    }
    return estimate.weight * (key + (4 * best * estimate.inverse_m));
}

double Characteristics::share(NodeId left, double r) const {
    const Node& from = (*segment_)[left];
    const double steepness = slope(from);
    if (steepness == 0) return 0.5;
    const double shift = power(steepness / lanes_[from.index].slope, dimension_) / (2 * r);
    return 0.5 - std::copysign(shift, from.next_value - from.value);
}

void Characteristics::refresh() {
    slopes_changed_ = false;
    if (std::ranges::any_of(lanes_, &Lane::slope_lost)) {
        for (Lane& lane : lanes_) {
            lane.slope = 0;
            lane.slope_lost = false;
        }
        for (const Node& node : segment_->nodes()) {
            if (node.index != node.next_index || !node.answered()) continue;
            double& steepest = lanes_[node.index].slope;
            if (const double steepness = slope(node); steepness > steepest) steepest = steepness;
        }
    }
    if (std::ranges::any_of(lanes_, &Lane::stale)) rebuild();
}

void Characteristics::rebuild() {
    for (Lane& lane : lanes_) {
        if (!lane.stale()) continue;
        for (std::size_t i = 0; i < reliabilities_.size(); ++i) {
            // The paper sets m = 1 where M = 0, which would tie the search to the output's units.
            // With no slope to judge them by, the values are left out instead.
            Estimate& estimate = lane.estimates[i];
            estimate.r = reliabilities_[i];
            const double m = estimate.r * lane.slope;
            estimate.inverse_m = std::isnormal(m) ? 1 / m : 0;
            // Makes the two estimates rate the steepest interval at the best trial alike.
            const double ratio = (1 - (1 / reliabilities_[0])) / (1 - (1 / estimate.r));
            estimate.weight = i == 0 ? 1 : tie_break * square(ratio);
            estimate.ratings.clear();
        }
    }
    const std::span nodes = segment_->nodes();
    for (NodeId left = 0; left < nodes.size(); ++left) {
        const Node& node = nodes[left];
        const int index = lane_of(node);
        if (index == no_lane || !node.divisible || !lanes_[index].stale()) continue;
        for (Estimate& estimate : lanes_[index].estimates) {
            estimate.ratings.push({key(node, index, estimate), left, node.edition});
        }
    }
    for (Lane& lane : lanes_) lane.rated_slope = lane.slope;
}

}  // namespace evolvent
