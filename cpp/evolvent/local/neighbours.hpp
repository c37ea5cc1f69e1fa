// An index of points, for finding the nearest ones.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "evolvent/run/trials.hpp"

namespace evolvent {

struct Neighbour {
    double squared_distance;
    TrialId trial;

    auto operator<=>(const Neighbour&) const = default;
};

/// A k-d tree that grows by splitting its leaves. Of two equally near trials the older counts as
/// nearer, so an answer does not depend on the shape of the tree.
class Neighbours {
  public:
    explicit Neighbours(std::size_t dimension) : dimension_(dimension), cells_(1) {}

    void insert(TrialId trial, std::span<const double> point);

    /// Up to `count` trials, the nearest first.
    std::vector<Neighbour> nearest(std::span<const double> point, std::size_t count) const;

  private:
    struct Cell {
        std::uint32_t lower = 0;  // the child below the cut, followed by the other; 0 in a leaf
        std::uint32_t axis = 0;
        double cut = 0;
        std::vector<TrialId> trials;
        std::vector<double> points;
    };
    struct Query;

    void split(std::uint32_t leaf);
    void search(std::uint32_t cell, double squared_gap, Query& query) const;

    std::size_t dimension_;
    std::vector<Cell> cells_;
};

}  // namespace evolvent
