#include "evolvent/core/axis.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <utility>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/numbers.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

/// The rounding of a coordinate may hide values that are closer than this share of the box.
constexpr double least_listed_gap = 1e-12;

}  // namespace

Axis::Axis(Kind kind, double low, double high, double unit)
    : kind_(kind), low_(low), high_(high), unit_(unit), plain_(kind == Kind::linear) {
    require(low <= high && std::isfinite(unit), "bounds must be finite, the lower one first");
}

Axis Axis::linear(double low, double high) { return {Kind::linear, low, high, high - low}; }

Axis Axis::logarithmic(double low, double high) {
    return {Kind::logarithmic, low, high, std::log(high) - std::log(low)};
}

Axis Axis::integer(double low, double high) {
    require(low == std::floor(low) && high == std::floor(high), "bounds must be whole numbers");
    require(low >= -0x1p52 && high <= 0x1p52, "whole bounds must be within 2^52 of zero");
    Axis axis(Kind::integer, low, high, high - low + 1);
    axis.count_ = axis.unit_;
    return axis;
}

Axis Axis::levels(std::vector<double> values, bool ordered) {
    const bool rising = std::ranges::adjacent_find(values, std::greater_equal{}) == values.end();
    require(!values.empty() && all_finite(values) && rising, "levels must be finite and rising");
    Axis axis(Kind::levels, values.front(), values.back(), 1);
    axis.count_ = static_cast<double>(values.size());
    axis.ordered_ = ordered;
    axis.levels_ = std::move(values);
    return axis;
}

Axis Axis::measured(double low, double high, double size) {
    require(std::isfinite(size) && size > 0, "the size of a parameter must be positive");
    constexpr double largest = std::numeric_limits<double>::max();
    Axis axis(Kind::measured, low, high, std::ldexp(1.0, std::ilogb(size)));
    require(low <= largest && high >= -largest, "a parameter cannot be fixed at infinity");
    axis.extent_ = size / axis.unit_;
    return axis;
}

Axis Axis::rounded(Precision precision, double step) const {
    require(!discrete() && !start_, "only a continuous axis with no start can be rounded");
    Axis axis = *this;
    axis.grid_ = std::make_shared<const Grid>(precision, low_, high_, step);
    axis.plain_ = false;
    return axis;
}

Axis Axis::starting_at(double value) const {
    require(contains(value), "the start is out of bounds");
    Axis axis = *this;
    value = round(value);
    axis.start_ = {value, fixed() ? 0 : encode(value)};
    axis.plain_ = false;
    return axis;
}

bool Axis::contains(double value) const {
    if (grid_ && grid_->stepped()) return std::isfinite(value) && round(value) == value;
    if (kind_ == Kind::levels) return std::ranges::binary_search(levels_, value);
    return std::isfinite(value) && low_ <= value && value <= high_ &&
           (!discrete() || value == std::floor(value));
}

double Axis::round(double value) const {
    return grid_ && std::isfinite(value) ? grid_->nearest(value) : value;
}

double Axis::gap(double coordinate) const {
    if (!grid_) return 0;
    const double value = decode(coordinate);
    const double spacing = grid_->spacing(value);
    return (kind_ == Kind::logarithmic ? spacing / value : spacing) / unit_;
}

bool Axis::resolves(double distance) const {
    const double rounding = 16 * std::numeric_limits<double>::epsilon() * std::max(-low_, high_);
    return plain_ && std::isnormal(rounding) && distance * unit_ > rounding;
}

double Axis::size() const {
    if (discrete()) return count_;
    if (!grid_ || std::min(gap(lower()), gap(upper())) < least_listed_gap * extent_)
        return infinity;
    return grid_->size();
}

double Axis::coordinate_of_rank(std::uint64_t rank) const {
    if (grid_) return encode(grid_->at(static_cast<std::int64_t>(rank)));
    return (static_cast<double>(rank) + 0.5) * step();
}

double Axis::decode_any(double coordinate) const {
    if (start_ && coordinate == start_->coordinate) return start_->value;
    return round(unrounded(coordinate));
}

double Axis::unrounded(double coordinate) const {
    if (kind_ == Kind::measured) {
        constexpr double largest = std::numeric_limits<double>::max();
        const double value = std::isnan(coordinate) ? 0 : coordinate * unit_;
        return std::clamp(std::clamp(value, -largest, largest), low_, high_);
    }
    if (coordinate >= 1) return high_;
    if (!(coordinate > 0)) return low_;
    switch (kind_) {
        case Kind::logarithmic:
            return std::clamp(std::exp(std::log(low_) + (coordinate * unit_)), low_, high_);
        case Kind::integer:
            return std::min(low_ + std::floor(coordinate * count_), high_);
        case Kind::levels:
            return levels_[static_cast<std::size_t>(std::min(coordinate * count_, count_ - 1))];
        default:
            return std::min(low_ + (coordinate * unit_), high_);
    }
}

double Axis::encode(double value) const {
    switch (kind_) {
        case Kind::logarithmic:
            return (std::log(value) - std::log(low_)) / unit_;
        case Kind::integer:
            return (value - low_ + 0.5) / count_;
        case Kind::levels: {
            const auto rank = std::ranges::lower_bound(levels_, value) - levels_.begin();
            return (static_cast<double>(rank) + 0.5) / count_;
        }
        case Kind::measured:
            return value / unit_;
        default:
            return (value - low_) / unit_;
    }
}

double Axis::slope(double value) const {
    if (kind_ == Kind::logarithmic) return value * unit_;
    if (kind_ != Kind::levels) return unit_;
    const double at = std::min(encode(value), 1 - (1.5 * step()));
    return (decode(at + step()) - decode(at)) * count_;
}

std::optional<double> Axis::zero() const {
    if (kind_ != Kind::linear && kind_ != Kind::integer) return std::nullopt;
    return encode(0);
}

std::uint64_t Axis::fingerprint() const {
    const std::array numbers{low_, high_, unit_, extent_, start_ ? start_->coordinate : 0.5};
    const std::uint64_t hash =
        hash_of(levels_, hash_of(numbers, mix(static_cast<std::uint64_t>(kind_), ordered_)));
    return grid_ ? mix(hash, grid_->fingerprint()) : hash;
}

}  // namespace evolvent
