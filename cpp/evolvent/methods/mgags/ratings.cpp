#include "evolvent/methods/mgags/ratings.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <numeric>
#include <utility>

namespace evolvent {

void Ratings::clear() {
    sorted_.clear();
    late_.clear();
    rest_.clear();
    threshold_ = infinity;
}

const Rating* Ratings::top() {
    for (;;) {
        const bool from_late =
            !late_.empty() && (sorted_.empty() || order_(sorted_.back(), late_.front()));
        if (from_late) {
            if (!outdated(late_.front())) return &late_.front();
            std::ranges::pop_heap(late_, order_);
            late_.pop_back();
        } else if (!sorted_.empty()) {
            if (!outdated(sorted_.back())) return &sorted_.back();
            sorted_.pop_back();
            fetch_ahead();
        } else if (!rest_.empty()) {
            refill();
        } else {
            return nullptr;
        }
    }
}

void Ratings::push_late(const Rating& rating) {
    late_.push_back(rating);
    std::ranges::push_heap(late_, order_);
}

bool Ratings::outdated(const Rating& rating) const {
    return rating.edition != (*order_.segment)[rating.left].edition;
}

/// An interval's right end can be fetched only once its left end has arrived.
void Ratings::fetch_ahead() const {
    constexpr std::ptrdiff_t left_lead = 10;
    constexpr std::ptrdiff_t right_lead = 4;
    if (std::ssize(sorted_) < left_lead) return;
    const Segment& segment = *order_.segment;
    segment.prefetch(sorted_.end()[-left_lead].left);
    segment.prefetch(segment[sorted_.end()[-right_lead].left].next);
}

/// The partition has no branch, for a processor could not foretell it.
void Ratings::refill() {
    const double threshold = threshold_ = next_threshold();
    auto kept = rest_.begin();
    for (Rating& rating : rest_) {
        const bool stays = rating.key < threshold;
        std::swap(rating, *kept);
        kept += stays ? 1 : 0;
    }
    sort({kept, rest_.end()});
    rest_.erase(kept, rest_.end());
}

/// About one rating in 8 is above it.
double Ratings::next_threshold() const {
    std::array<double, 128> sample;
    if (rest_.size() <= sample.size()) return -infinity;
    for (std::size_t i = 0; i < sample.size(); ++i) {
        sample[i] = rest_[i * rest_.size() / sample.size()].key;
    }
    const auto chosen = sample.begin() + (sample.size() / 8) - 1;
    std::ranges::nth_element(sample, chosen, std::greater{});
    return *chosen;
}

/// A bucket sort, since keys this close together are spread about evenly.
void Ratings::sort(std::span<const Rating> lifted) {
    const auto [lowest, highest] = std::ranges::minmax(lifted, {}, &Rating::key);
    const std::size_t last = 2 * lifted.size();
    const double scale = static_cast<double>(last) / (highest.key - lowest.key);
    const auto bucket = [&, origin = lowest.key](const Rating& rating) {
        // Equal or infinite keys make a NaN here.
        const double place = (rating.key - origin) * scale;
        return place < static_cast<double>(last) ? static_cast<std::uint32_t>(place) : last;
    };
    bucket_ends_.assign(last + 1, 0);
    for (const Rating& rating : lifted) ++bucket_ends_[bucket(rating)];
    std::partial_sum(bucket_ends_.begin(), bucket_ends_.end(), bucket_ends_.begin());
    sorted_.resize(lifted.size());
    for (const Rating& rating : lifted) sorted_[--bucket_ends_[bucket(rating)]] = rating;

    for (std::size_t i = 1; i < sorted_.size(); ++i) {
        if (!order_(sorted_[i], sorted_[i - 1])) continue;
        const std::size_t at = bucket(sorted_[i]);
        const std::size_t end = at < last ? bucket_ends_[at + 1] : sorted_.size();
        std::sort(sorted_.begin() + bucket_ends_[at], sorted_.begin() + end, order_);
        i = end;
    }
}

}  // namespace evolvent
