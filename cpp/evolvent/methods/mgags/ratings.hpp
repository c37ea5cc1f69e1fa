// A priority queue of intervals that stays in the cache however many there are.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "evolvent/methods/mgags/segment.hpp"
#include "evolvent/support/numbers.hpp"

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

/// Most ratings wait unsorted. When the highest run out, one sequential pass lifts the next few per
/// cent, and sorts them. The next choices are thus known, and their nodes can be fetched ahead.
class Ratings {
  public:
    explicit Ratings(const Segment& segment) : order_{&segment} {}

    void push(const Rating& rating) {
        if (rating.key < threshold_) {
            append(rest_, rating);
        } else {
            push_late(rating);
        }
    }

    void clear();
    bool empty() const { return rest_.empty() && sorted_.empty() && late_.empty(); }

    /// The highest rating that is not outdated, or null. Valid until the next call.
    const Rating* top();

  private:
    void push_late(const Rating& rating);
    bool outdated(const Rating& rating) const;
    void fetch_ahead() const;
    void refill();
    double next_threshold() const;
    void sort(std::span<const Rating> lifted);

    RatingOrder order_;
    std::vector<Rating> sorted_;  // ascending
    std::vector<Rating> late_;    // a heap of those that came in above the threshold
    LargeVector<Rating> rest_;    // all below the threshold
    double threshold_ = infinity;
    std::vector<std::uint32_t> bucket_ends_;
};

}  // namespace evolvent
