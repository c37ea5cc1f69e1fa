#include "evolvent/local/neighbours.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace evolvent {
namespace {

constexpr std::size_t leaf_size = 32;

}  // namespace

struct Neighbours::Query {
    std::span<const double> point;
    std::size_t count;
    std::vector<double> gaps;  // from the point to the present cell, along each axis
    std::vector<Neighbour> found;
    double horizon = std::numeric_limits<double>::infinity();

    void offer(Neighbour neighbour) {
        found.insert(std::ranges::upper_bound(found, neighbour), neighbour);
        if (found.size() > count) found.pop_back();
        if (found.size() == count) horizon = found.back().squared_distance;
    }
};

void Neighbours::insert(TrialId trial, std::span<const double> point) {
    std::uint32_t at = 0;
    while (cells_[at].lower != 0) {
        at = cells_[at].lower + (point[cells_[at].axis] < cells_[at].cut ? 0 : 1);
    }
    Cell& leaf = cells_[at];
    leaf.trials.push_back(trial);
    leaf.points.insert(leaf.points.end(), point.begin(), point.end());
    if (leaf.trials.size() % leaf_size == 0) split(at);
}

std::vector<Neighbour> Neighbours::nearest(std::span<const double> point, std::size_t count) const {
    Query query{point, count, std::vector<double>(dimension_), {}};
    query.found.reserve(count + 1);
    if (count > 0) search(0, 0, query);
    return std::move(query.found);
}

/// Halves the widest side of the points' box. Cutting at the median would let a descent's trials,
/// which arrive ever closer together, grow a long chain of cells.
void Neighbours::split(std::uint32_t leaf) {
    Cell parent = std::move(cells_[leaf]);
    const auto point = [&](std::size_t i) {
        return std::span(parent.points).subspan(i * dimension_, dimension_);
    };
    double widest = 0;
    for (std::uint32_t axis = 0; axis < dimension_; ++axis) {
        double low = point(0)[axis];
        double high = low;
        for (std::size_t i = 1; i < parent.trials.size(); ++i) {
            low = std::min(low, point(i)[axis]);
            high = std::max(high, point(i)[axis]);
        }
        if (high - low > widest) {
            widest = high - low;
            parent.axis = axis;
            parent.cut = std::midpoint(high, low);  // rounds up, so neither child is empty
        }
    }
    if (widest == 0) {
        cells_[leaf] = std::move(parent);
        return;
    }
    const auto lower = static_cast<std::uint32_t>(cells_.size());
    cells_[leaf] = {lower, parent.axis, parent.cut, {}, {}};
    cells_.resize(cells_.size() + 2);
    for (std::size_t i = 0; i < parent.trials.size(); ++i) {
        Cell& child = cells_[lower + (point(i)[parent.axis] < parent.cut ? 0 : 1)];
        child.trials.push_back(parent.trials[i]);
        child.points.insert(child.points.end(), point(i).begin(), point(i).end());
    }
}

void Neighbours::search(std::uint32_t cell, double squared_gap, Query& query) const {
    const Cell& here = cells_[cell];
    if (here.lower == 0) {
        auto coordinate = here.points.begin();
        for (const TrialId trial : here.trials) {
            double sum = 0;
            for (const double own : query.point) {
                const double offset = *coordinate++ - own;
                sum += offset * offset;
            }
            if (sum <= query.horizon) query.offer({sum, trial});
        }
        return;
    }
    const double gap = query.point[here.axis] - here.cut;
    search(here.lower + (gap < 0 ? 0 : 1), squared_gap, query);
    const double before = std::exchange(query.gaps[here.axis], gap);
    const double beyond = squared_gap - (before * before) + (gap * gap);
    // The slack covers the rounding of `beyond`, which must not hide a tie.
    if (beyond <= query.horizon * (1 + 1e-9)) search(here.lower + (gap < 0 ? 1 : 0), beyond, query);
    query.gaps[here.axis] = before;
}

}  // namespace evolvent
