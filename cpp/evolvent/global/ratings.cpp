#include "evolvent/global/ratings.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>

namespace evolvent {

void Ratings::push(const Rating& rating) {
    if (rating.key < threshold_) {
        rest_.push_back(rating);
    } else {
        heap_.push_back(rating);
        std::ranges::push_heap(heap_, order_);
    }
}

void Ratings::clear() {
    heap_.clear();
    rest_.clear();
    threshold_ = std::numeric_limits<double>::infinity();
}

const Rating* Ratings::top() {
    const Segment& segment = *order_.segment;
    while (!heap_.empty() || !rest_.empty()) {
        if (heap_.empty()) refill();
        if (heap_.front().edition == segment[heap_.front().left].edition) {
            // The next two rounds' choices are most likely in the two levels below the top.
            const std::size_t size = heap_.size();
            for (std::size_t i = 1; i < std::min<std::size_t>(3, size); ++i) {
                segment.prefetch(segment[heap_[i].left].next);
            }
            for (std::size_t i = 3; i < std::min<std::size_t>(7, size); ++i) {
                segment.prefetch(heap_[i].left);
            }
            return &heap_.front();
        }
        std::ranges::pop_heap(heap_, order_);
        heap_.pop_back();
    }
    return nullptr;
}

void Ratings::refill() {
    // The 8th highest of 256 evenly spaced keys: about one rating in 32 is above it.
    std::array<double, 256> sample{};
    constexpr std::size_t rank = 7;
    threshold_ = -std::numeric_limits<double>::infinity();
    if (rest_.size() > sample.size()) {
        for (std::size_t i = 0; i < sample.size(); ++i) {
            sample[i] = rest_[i * rest_.size() / sample.size()].key;
        }
        std::ranges::nth_element(sample, sample.begin() + rank, std::greater{});
        threshold_ = sample[rank];
    }
    for (std::size_t i = 0; i < rest_.size();) {
        if (rest_[i].key < threshold_) {
            ++i;
        } else {
            heap_.push_back(rest_[i]);
            rest_[i] = rest_.back();
            rest_.pop_back();
        }
    }
    std::ranges::make_heap(heap_, order_);
}

}  // namespace evolvent
