#include "evolvent/core/grid.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/numbers.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

/// With more, a value might not survive the way to its coordinate and back.
constexpr int most_listed_digits = 12;

/// From zero to either bound. With more, two steps might round to one value.
constexpr double most_steps = 1e13;

/// The greatest mantissa with this one's sign and count of digits: 99 for 25, and -10 for -25.
std::int64_t end_of_decade(Decimal number) {
    if (number.mantissa == 0) return 0;
    std::int64_t power = 1;
    for (int i = 1; i < number.digits(); ++i) power *= 10;
    return number.mantissa > 0 ? (10 * power) - 1 : -power;
}

}  // namespace

Grid::Grid(Precision precision, double low, double high, double step)
    : precision_(precision), step_(step) {
    precision.validate();
    constexpr double largest = std::numeric_limits<double>::max();
    require(low <= high, "the lower bound must come first");
    if (step != 0) {
        require(step > 0 && std::isfinite(step) && std::isfinite(low),
                "steps must be positive, and count from a finite bound");
        const double reach = std::max(std::abs(low), std::isfinite(high) ? std::abs(high) : 0);
        require(reach <= most_steps * step &&
                    Decimal{1, precision.written(low + step).place}.value() <= step,
                "the steps are lost in the rounding");
        first_ = low;
        double steps = std::round((high - low) / step);
        if (std::isfinite(steps) && after_steps(steps) > high) --steps;
        last_ = std::isfinite(steps) ? after_steps(steps) : high;
        size_ = steps + 1;
        return;
    }
    first_ = nearest_on_side(std::clamp(low, -largest, largest), 1);
    last_ = nearest_on_side(std::clamp(high, -largest, largest), -1);
    require(first_ <= last_, "no value of the grid lies within the bounds");
    size_ = list_stretches();
}

double Grid::nearest(double number) const {
    if (stepped()) {
        return std::min(after_steps(std::round((number - first_) / step_)), last_);
    }
    return std::clamp(precision_.written(number).value(), first_, last_);
}

double Grid::spacing(double number) const {
    if (stepped()) return step_;
    // Zero has no significant digits, so it takes the spacing of what lies beside it.
    if (number == 0) number = std::numeric_limits<double>::min();
    return Decimal{1, precision_.written(number).place}.value();
}

double Grid::at(std::int64_t rank) const {
    if (stepped()) return after_steps(static_cast<double>(rank));
    for (const auto& [first, count] : stretches_) {
        if (rank < count) return Decimal{first.mantissa + rank, first.place}.value();
        rank -= count;
    }
    return last_;
}

std::uint64_t Grid::fingerprint() const {
    const auto rule = [](std::optional<int> count) {
        return static_cast<double>(count.value_or(-1));
    };
    const auto [decimals, digits, characters] = precision_;
    return hash_of(std::array{first_, last_, step_, rule(decimals), rule(digits), rule(characters)},
                   1);
}

/// The precision makes 2.3 of 2.3000000000000003.
double Grid::after_steps(double count) const {
    if (!(count > 0)) return first_;
    const double value = first_ + (count * step_);
    return std::isfinite(value) ? precision_.written(value).value() + 0.0 : first_;
}

/// Not below the number for the side 1, and not above it for -1.
double Grid::nearest_on_side(double number, int side) const {
    Decimal written = precision_.written(number);
    if (side * written.value() < side * number) written.mantissa += side;
    return written.value();
}

/// One for each power of ten, where the spacing may change. Returns the count of values.
double Grid::list_stretches() {
    // Significant digits crowd without end towards zero, and so do hundreds of decimals.
    constexpr double least = std::numeric_limits<double>::min();
    if (first_ < least && last_ > -least && spacing(0) <= least) return infinity;
    double size = 0;
    for (double value = first_;;) {
        const Decimal first = precision_.written(value);
        if (first.digits() > most_listed_digits) return infinity;
        Decimal last{end_of_decade(first), first.place};
        if (last.value() > last_) last = precision_.written(last_);
        stretches_.push_back({first, last.mantissa - first.mantissa + 1});
        size += static_cast<double>(stretches_.back().count);
        if (last.value() == last_) return size;
        value = nearest_on_side(std::nextafter(last.value(), infinity), 1);
    }
}

}  // namespace evolvent
