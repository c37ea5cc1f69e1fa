// A priority queue of intervals that stays in the cache however many there are.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "evolvent/global/segment.hpp"

namespace evolvent {

struct Rating {
    double key;
    NodeId left;
    std::uint32_t edition;  ///< of the interval when it was rated
};

/// Orders by key and, of equals, puts the interval that is further left on top.
struct RatingOrder {
    const Segment* segment;

    bool operator()(const Rating& a, const Rating& b) const {
        if (a.key != b.key) return a.key < b.key;
        return std::is_gt(compare(segment->position(a.left), segment->position(b.left)));
    }
};

/// Only the highest ratings are in a heap. The others wait unsorted until the heap runs out, and
/// one sequential pass then lifts the next few per cent.
class Ratings {
  public:
    explicit Ratings(const Segment& segment) : order_{&segment} {}

    void push(const Rating& rating);
    void clear();

    /// The highest rating that is not outdated, or null. Valid until the next call.
    const Rating* top();

  private:
    void refill();

    RatingOrder order_;
    std::vector<Rating> heap_;
    LargeVector<Rating> rest_;  // all below the threshold
    double threshold_ = std::numeric_limits<double>::infinity();
};

}  // namespace evolvent
