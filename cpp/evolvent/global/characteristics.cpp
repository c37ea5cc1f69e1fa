#include "evolvent/global/characteristics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace evolvent {
namespace {

constexpr int no_lane = -1;
constexpr int failed_lane = 0;

/// Below the highest index z* = -reserve M, which keeps trials from piling up on a limit's border.
constexpr double reserve = 0.01;

/// Between two failed trials R is this share of what it would be at the best trial.
constexpr double failed_share = 0.01;

double square(double value) { return value * value; }

}  // namespace

auto Characteristics::order() const {
    return [segment = segment_](const Rating& a, const Rating& b) {
        if (a.key != b.key) return a.key < b.key;
        return std::is_gt(compare(segment->position(a.left), segment->position(b.left)));
    };
}

Characteristics::Characteristics(Segment& segment, int dimension, int top_index,
                                 std::vector<double> reliabilities)
    : segment_(&segment),
      dimension_(dimension),
      reliabilities_(std::move(reliabilities)),
      lanes_(top_index + 1) {}

void Characteristics::withdraw(NodeId left) {
    const int index = lane_of(left);
    if (index == no_lane) return;
    ++(*segment_)[left].edition;
    Lane& lane = lanes_[index];
    if (lane.slope > 0 && slope(left) == lane.slope) lane.slope_lost = true;
}

void Characteristics::enter(NodeId left) {
    const int index = lane_of(left);
    if (index == no_lane) return;
    Lane& lane = lanes_[index];
    if (const double steepness = slope(left); steepness >= lane.slope) {
        lane.slope = steepness;
        lane.slope_lost = false;
    }
    if (!(*segment_)[left].divisible) return;
    for (std::size_t estimate = 0; estimate < reliabilities_.size(); ++estimate) {
        lane.heaps[estimate].push_back(rate(left, index, estimate));
        std::ranges::push_heap(lane.heaps[estimate], order());
    }
}

void Characteristics::note(const Node& node) {
    highest_index_ = std::max(highest_index_, node.index);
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
    const auto outdated = [&](const Rating& rating) {
        return rating.edition != (*segment_)[rating.left].edition;
    };
    Rating winner{0, no_node, 0};
    std::size_t winning_estimate = 0;
    for (std::size_t estimate = 0; estimate < reliabilities_.size(); ++estimate) {
        // Makes the two estimates rate the steepest interval at the best trial alike.
        const double weight =
            square((1 - (1 / reliabilities_[0])) / (1 - (1 / reliabilities_[estimate])));
        for (int index = 0; index <= highest_index_; ++index) {
            Heap& heap = lanes_[index].heaps[estimate];
            while (!heap.empty() && outdated(heap.front())) {
                std::ranges::pop_heap(heap, order());
                heap.pop_back();
            }
            if (heap.empty()) continue;
            Rating top = heap.front();
            top.key = weight * (top.key + shared_term(index, estimate));
            if (winner.left == no_node || order()(winner, top)) {
                winner = top;
                winning_estimate = estimate;
            }
        }
    }
    if (winner.left == no_node) return std::nullopt;
    return Split{winner.left, share(winner.left, winning_estimate)};
}

int Characteristics::lane_of(NodeId left) const {
    if (left == no_node || left == Segment::last) return no_lane;
    const Node& from = (*segment_)[left];
    const Node& to = (*segment_)[from.next];
    return from.answered() && to.answered() ? std::max(from.index, to.index) : no_lane;
}

double Characteristics::slope(NodeId left) const {
    const Node& from = (*segment_)[left];
    const Node& to = (*segment_)[from.next];
    return from.index == to.index ? std::abs(to.value - from.value) / from.rho : 0;
}

/// The paper sets m = 1 where M = 0, which would tie the search to the output's units. With no
/// slope to judge them by, the values are left out instead.
double Characteristics::inverse_m(int lane, std::size_t estimate) const {
    const double m = reliabilities_[estimate] * lanes_[lane].rated_slope;
    return std::isnormal(m) ? 1 / m : 0;
}

Characteristics::Rating Characteristics::rate(NodeId left, int lane, std::size_t estimate) const {
    const Node& from = (*segment_)[left];
    const Node& to = (*segment_)[from.next];
    const double scale = inverse_m(lane, estimate);
    double key = 0;
    if (lane == failed_lane) {
        key = failed_share * square(1 - (1 / reliabilities_[estimate])) * from.rho;
    } else if (from.index == to.index) {
        key = from.rho + (square((to.value - from.value) * scale) / from.rho) -
              (2 * (to.value + from.value) * scale);
    } else {
        key = (2 * from.rho) - (4 * (from.index == lane ? from.value : to.value) * scale);
    }
    // Overflow can leave a NaN, which has no place in a heap.
    return {std::isnan(key) ? 0 : key, left, from.edition};
}

double Characteristics::shared_term(int lane, std::size_t estimate) const {
    const double best = lane == highest_index_ ? lanes_[lane].lowest : -reserve * lanes_[lane].slope;
    return 4 * best * inverse_m(lane, estimate);
}

double Characteristics::share(NodeId left, std::size_t estimate) const {
    const double steepness = slope(left);
    if (steepness == 0) return 0.5;
    const Node& from = (*segment_)[left];
    const double shift =
        std::pow(steepness / lanes_[from.index].slope, dimension_) / (2 * reliabilities_[estimate]);
    return (*segment_)[from.next].value > from.value ? 0.5 - shift : 0.5 + shift;
}

void Characteristics::refresh() {
    if (std::ranges::any_of(lanes_, &Lane::slope_lost)) {
        for (Lane& lane : lanes_) {
            lane.slope = 0;
            lane.slope_lost = false;
        }
        for (NodeId left = 0; left < segment_->size(); ++left) {
            const int index = lane_of(left);
            if (index != no_lane) lanes_[index].slope = std::max(lanes_[index].slope, slope(left));
        }
    }
    const auto changed = [](const Lane& lane) { return lane.slope != lane.rated_slope; };
    if (std::ranges::none_of(lanes_, changed)) return;
    std::vector<bool> stale(lanes_.size());
    for (std::size_t index = 0; index < lanes_.size(); ++index) stale[index] = changed(lanes_[index]);
    rebuild(stale);
}

void Characteristics::rebuild(const std::vector<bool>& stale) {
    for (std::size_t index = 0; index < lanes_.size(); ++index) {
        if (!stale[index]) continue;
        lanes_[index].rated_slope = lanes_[index].slope;
        for (Heap& heap : lanes_[index].heaps) heap.clear();
    }
    for (NodeId left = 0; left < segment_->size(); ++left) {
        const int index = lane_of(left);
        if (index == no_lane || !stale[index] || !(*segment_)[left].divisible) continue;
        for (std::size_t estimate = 0; estimate < reliabilities_.size(); ++estimate) {
            lanes_[index].heaps[estimate].push_back(rate(left, index, estimate));
        }
    }
    for (std::size_t index = 0; index < lanes_.size(); ++index) {
        if (!stale[index]) continue;
        for (Heap& heap : lanes_[index].heaps) std::ranges::make_heap(heap, order());
    }
}

}  // namespace evolvent
