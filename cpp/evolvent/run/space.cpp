#include "evolvent/run/space.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "evolvent/run/hash.hpp"

namespace evolvent {

Axis::Axis(double low, double high) : low_(low), high_(high) {
    if (!std::isfinite(high - low) || low > high) {
        throw std::invalid_argument("bounds must be finite, the lower one first");
    }
}

double Axis::decode(double coordinate) const {
    if (coordinate >= 1) return high_;
    return coordinate > 0 ? std::min(low_ + (coordinate * (high_ - low_)), high_) : low_;
}

double Axis::encode(double value) const { return (value - low_) / (high_ - low_); }

std::uint64_t Axis::fingerprint() const { return hash_of(std::array{low_, high_}); }

Space::Space(std::vector<Axis> axes) : axes_(std::move(axes)) {
    for (std::size_t i = 0; i < axes_.size(); ++i) {
        if (!axes_[i].fixed()) free_.push_back(i);
    }
}

bool Space::contains(std::span<const double> x) const {
    return std::ranges::equal(axes_, x, &Axis::contains);
}

void Space::decode(std::span<const double> point, std::span<double> x) const {
    auto coordinate = point.begin();
    for (std::size_t i = 0; i < axes_.size(); ++i) {
        x[i] = axes_[i].decode(axes_[i].fixed() ? 0 : *coordinate++);
    }
}

void Space::encode(std::span<const double> x, std::span<double> point) const {
    for (std::size_t j = 0; j < free_.size(); ++j) point[j] = axes_[free_[j]].encode(x[free_[j]]);
}

std::uint64_t Space::fingerprint() const {
    std::uint64_t hash = 1;
    for (const Axis& axis : axes_) hash = mix(hash, axis.fingerprint());
    return hash;
}

}  // namespace evolvent
