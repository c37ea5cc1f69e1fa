#include "evolvent/core/kd_tree.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace evolvent {

struct KdTree::Query {
    /// To keep a longer list in order would cost the square of its length.
    static constexpr std::size_t most_in_order = 100;

    Query(std::span<const double> from, std::size_t wanted)
        : point(from), count(wanted), gaps(from.size()) {
        found.reserve(count);
    }

    std::span<const double> point;
    std::size_t count;  // to list; with none, only the horizon is kept
    double horizon = std::numeric_limits<double>::infinity();  // no trial beyond it matters
    double enough = -1;                                        // a horizon that ends the search
    std::vector<double> gaps;                                  // to the cell, on each axis
    std::vector<Neighbour> found;

    void offer(Neighbour neighbour) {
        if (count == 0) {
            horizon = neighbour.squared_distance;
            return;
        }
        if (count > most_in_order) {
            found.push_back(neighbour);
            if (found.size() == count + (count / 2)) trim();
            return;
        }
        if (found.size() < count) {
            found.push_back(neighbour);
        } else if (found.back() < neighbour) {
            return;
        }
        auto place = found.end() - 1;
        for (; place != found.begin() && neighbour < place[-1]; --place) *place = place[-1];
        *place = neighbour;
        if (found.size() == count) horizon = found.back().squared_distance;
    }

    void trim() {
        std::ranges::nth_element(found, found.begin() + static_cast<std::ptrdiff_t>(count - 1));
        found.resize(count);
        horizon = found.back().squared_distance;
    }

    std::vector<Neighbour> listed() && {
        if (found.size() > count) trim();
        if (count > most_in_order) std::ranges::sort(found);
        return std::move(found);
    }
};

KdTree::KdTree(std::size_t dimension) : dimension_(dimension), cells_(1) { new_block(); }

EVOLVENT_RARE void KdTree::insert(TrialId trial, std::span<const double> point) {
    std::uint32_t at = 0;
    while (cells_[at].count < 0) {
        at = cells_[at].place + (point[cells_[at].axis] < cells_[at].cut ? 0 : 1);
    }
    append(cells_[at], trial, point);
    if (std::cmp_equal(cells_[at].count, leaf_size)) split(at);
}

std::vector<Neighbour> KdTree::nearest(std::span<const double> point, std::size_t count) const {
    Query query(point, count);
    search(0, 0, query);
    return std::move(query).listed();
}

double KdTree::clearance(std::span<const double> point, double least, double most) const {
    Query query(point, 0);
    query.horizon = most * most;
    query.enough = least * least;
    search(0, 0, query);
    return std::sqrt(query.horizon);
}

std::uint32_t KdTree::new_block() {
    trials_.resize(trials_.size() + leaf_size);
    coordinates_.resize(trials_.size() * dimension_);
    return static_cast<std::uint32_t>((trials_.size() / leaf_size) - 1);
}

void KdTree::append(Cell& leaf, TrialId trial, std::span<const double> point) {
    const auto slot = static_cast<std::size_t>(leaf.count++);
    trials_[(leaf.place * leaf_size) + slot] = trial;
    for (std::size_t j = 0; j < dimension_; ++j) coordinates_[row(leaf.place, j) + slot] = point[j];
}

/// Halves the widest side of the points' box. Cutting at the median would let a descent's trials,
/// which arrive ever closer together, grow a long chain of cells.
void KdTree::split(std::uint32_t cell) {
    const std::uint32_t block = cells_[cell].place;
    Cell parent{0, static_cast<std::uint32_t>(cells_.size()), 0, -1};
    double widest = 0;
    for (std::size_t j = 0; j < dimension_; ++j) {
        const auto [low, high] =
            std::ranges::minmax(std::span(coordinates_).subspan(row(block, j), leaf_size));
        if (high - low <= widest) continue;
        widest = high - low;
        parent.axis = static_cast<std::uint16_t>(j);
        parent.cut = std::max(std::midpoint(low, high), std::nextafter(low, high));
    }
    if (widest == 0) {
        --cells_[cell].count;  // one more trial at the very same point is no news
        return;
    }
    cells_[cell] = parent;
    cells_.push_back({.place = block});
    cells_.push_back({.place = new_block()});
    std::vector<double> point(dimension_);
    for (std::size_t slot = 0; slot < leaf_size; ++slot) {
        for (std::size_t j = 0; j < dimension_; ++j) point[j] = coordinates_[row(block, j) + slot];
        Cell& child = cells_[parent.place + (point[parent.axis] < parent.cut ? 0 : 1)];
        append(child, trials_[(block * leaf_size) + slot], point);
    }
}

void KdTree::search(std::uint32_t cell, double squared_gap, Query& query) const {
    // The slack covers the rounding of the gap, which must not hide a tie.
    if (squared_gap > query.horizon * (1 + 1e-9) || query.horizon <= query.enough) return;
    const Cell& here = cells_[cell];
    if (here.count >= 0) {
        std::array<double, leaf_size> sums{};
        for (std::size_t j = 0; j < dimension_; ++j) {
            const double* const coordinates = &coordinates_[row(here.place, j)];
            for (std::size_t slot = 0; slot < leaf_size; ++slot) {
                const double offset = coordinates[slot] - query.point[j];
                sums[slot] += offset * offset;
            }
        }
        for (int slot = 0; slot < here.count; ++slot) {
            if (sums[slot] > query.horizon) continue;
            query.offer({sums[slot], trials_[(here.place * leaf_size) + slot]});
        }
        return;
    }
    const double gap = query.point[here.axis] - here.cut;
    search(here.place + (gap < 0 ? 0 : 1), squared_gap, query);
    const double before = std::exchange(query.gaps[here.axis], gap);
    search(here.place + (gap < 0 ? 1 : 0), squared_gap - (before * before) + (gap * gap), query);
    query.gaps[here.axis] = before;
}

}  // namespace evolvent
