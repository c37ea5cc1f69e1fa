#include "evolvent/global/characteristics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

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

double square(double value) { return value * value; }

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
    for (Lane& lane : lanes_) lane.heaps.assign(reliabilities_.size(), Ratings(segment));
}

void Characteristics::withdraw(NodeId left) {
    const int index = lane_of(left);
    if (index == no_lane) return;
    Lane& lane = lanes_[index];
    if (lane.slope > 0 && slope((*segment_)[left]) == lane.slope) lane.slope_lost = true;
}

void Characteristics::enter(NodeId left) {
    const int index = lane_of(left);
    if (index == no_lane) return;
    Lane& lane = lanes_[index];
    if (const double steepness = slope((*segment_)[left]); steepness >= lane.slope) {
        lane.slope = steepness;
        lane.slope_lost = false;
    }
    if (!(*segment_)[left].divisible) return;
    for (std::size_t estimate = 0; estimate < reliabilities_.size(); ++estimate) {
        lane.heaps[estimate].push(rate(left, index, estimate));
    }
}

void Characteristics::note(const Node& node) {
    highest_index_ = std::max<int>(highest_index_, node.index);
    lanes_[node.index].lowest = std::min(lanes_[node.index].lowest, node.value);
}

void Characteristics::reset() {
    highest_index_ = 0;
    for (Lane& lane : lanes_) {
        lane.lowest = std::numeric_limits<double>::infinity();
        lane.slope_lost = true;
        lane.rated_slope = -1;  // equals no slope, so the heaps are made anew
    }
    for (NodeId node = 0; node < segment_->size(); ++node) {
        if ((*segment_)[node].answered()) note((*segment_)[node]);
    }
    refresh();
}

std::optional<Split> Characteristics::best() {
    refresh();
    Rating winner{0, no_node, 0};
    std::size_t winning_estimate = 0;
    for (std::size_t estimate = 0; estimate < reliabilities_.size(); ++estimate) {
        // Makes the two estimates rate the steepest interval at the best trial alike.
        const double ratio = (1 - (1 / reliabilities_[0])) / (1 - (1 / reliabilities_[estimate]));
        const double weight = estimate == 0 ? 1 : tie_break * square(ratio);
        for (int index = 0; index <= highest_index_; ++index) {
            const Rating* highest = lanes_[index].heaps[estimate].top();
            if (highest == nullptr) continue;
            Rating top = *highest;
            top.key = weight * (top.key + shared_term(index, estimate));
            if (winner.left == no_node || RatingOrder{segment_}(winner, top)) {
                winner = top;
                winning_estimate = estimate;
            }
        }
    }
    if (winner.left == no_node) return std::nullopt;
    return Split{winner.left, share(winner.left, winning_estimate)};
}

int Characteristics::lane_of(NodeId left) const {
    if (left == no_node) return no_lane;
    const Node& node = (*segment_)[left];
    if (!node.answered() || node.next_index == Node::unanswered) return no_lane;
    return std::max(node.index, node.next_index);
}

/// The paper sets m = 1 where M = 0, which would tie the search to the output's units. With no
/// slope to judge them by, the values are left out instead.
double Characteristics::inverse_m(int lane, std::size_t estimate) const {
    const double m = reliabilities_[estimate] * lanes_[lane].rated_slope;
    return std::isnormal(m) ? 1 / m : 0;
}

Rating Characteristics::rate(NodeId left, int lane, std::size_t estimate) const {
    const Node& from = (*segment_)[left];
    const double scale = inverse_m(lane, estimate);
    double key = 0;
    if (lane == failed_lane) {
        key = failed_share_ * square(1 - (1 / reliabilities_[estimate])) * from.rho;
    } else if (from.index == from.next_index) {
        key = from.rho + (square((from.next_value - from.value) * scale) / from.rho) -
              (2 * (from.next_value + from.value) * scale);
    } else {
        key = (2 * from.rho) - (4 * (from.index == lane ? from.value : from.next_value) * scale);
    }
    // Overflow can leave a NaN, which has no place in a heap.
    return {std::isnan(key) ? 0 : key, left, from.edition};
}

double Characteristics::shared_term(int lane, std::size_t estimate) const {
    const double reserve = first_reserve * std::min(1.0, reserve_trials / segment_->size());
    const double best =
        lane == highest_index_ ? lanes_[lane].lowest : -reserve * lanes_[lane].slope;
    return 4 * best * inverse_m(lane, estimate);
}

double Characteristics::share(NodeId left, std::size_t estimate) const {
    const Node& from = (*segment_)[left];
    const double steepness = slope(from);
    if (steepness == 0) return 0.5;
    const double shift =
        std::pow(steepness / lanes_[from.index].slope, dimension_) / (2 * reliabilities_[estimate]);
    return from.next_value > from.value ? 0.5 - shift : 0.5 + shift;
}

void Characteristics::refresh() {
    if (std::ranges::any_of(lanes_, &Lane::slope_lost)) {
        for (Lane& lane : lanes_) {
            lane.slope = 0;
            lane.slope_lost = false;
        }
        for (NodeId left = 0; left < segment_->size(); ++left) {
            const int index = lane_of(left);
            if (index == no_lane) continue;
            lanes_[index].slope = std::max(lanes_[index].slope, slope((*segment_)[left]));
        }
    }
    if (std::ranges::any_of(lanes_,
                            [](const Lane& lane) { return lane.slope != lane.rated_slope; })) {
        rebuild();
    }
}

void Characteristics::rebuild() {
    std::vector<bool> stale;
    for (Lane& lane : lanes_) {
        stale.push_back(std::exchange(lane.rated_slope, lane.slope) != lane.slope);
        if (stale.back()) std::ranges::for_each(lane.heaps, &Ratings::clear);
    }
    for (NodeId left = 0; left < segment_->size(); ++left) {
        const int index = lane_of(left);
        if (index == no_lane || !stale[index] || !(*segment_)[left].divisible) continue;
        for (std::size_t estimate = 0; estimate < reliabilities_.size(); ++estimate) {
            lanes_[index].heaps[estimate].push(rate(left, index, estimate));
        }
    }
}

}  // namespace evolvent
