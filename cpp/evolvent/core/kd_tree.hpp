// An index of points, for finding the nearest ones.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "evolvent/core/trials.hpp"

namespace evolvent {

struct Neighbour {
    double squared_distance;
    TrialId trial;

    auto operator<=>(const Neighbour&) const = default;
};

/// A k-d tree that grows by splitting its leaves. Of two equally near trials the older counts as
/// nearer, so an answer does not depend on the shape of the tree.
class KdTree {
  public:
    explicit KdTree(std::size_t dimension);

    void insert(TrialId trial, std::span<const double> point);

    /// Up to `count` trials, the nearest first.
    std::vector<Neighbour> nearest(std::span<const double> point, std::size_t count) const;

    /// The distance to the nearest trial, or `most` if that is less. Any distance below `least`
    /// may be given for the true one, which saves most of the search.
    double clearance(std::span<const double> point, double least, double most) const;

  private:
    static constexpr std::size_t leaf_size = 16;

    struct Cell {
        double cut = 0;
        std::uint32_t place = 0;  // a leaf's block; else the child below the cut, before the other
        std::uint16_t axis = 0;
        std::int16_t count = 0;  // of a leaf's trials; -1 for a cell that has been split
    };
    struct Query;

    /// A block holds its trials' first coordinates, then their second, so that loops vectorize.
    std::size_t row(std::uint32_t block, std::size_t axis) const {
        return ((block * dimension_) + axis) * leaf_size;
    }
    std::uint32_t new_block();
    void append(Cell& leaf, TrialId trial, std::span<const double> point);
    void split(std::uint32_t cell);
    void search(std::uint32_t cell, double squared_gap, Query& query) const;

    std::size_t dimension_;
    std::vector<Cell> cells_;
    LargeVector<TrialId> trials_;
    LargeVector<double> coordinates_;
};

}  // namespace evolvent
