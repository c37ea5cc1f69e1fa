// Small arithmetic that all methods use.
#pragma once

#include <cmath>
#include <limits>
#include <span>

namespace evolvent {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

constexpr double square(double value) { return value * value; }

inline bool all_finite(std::span<const double> values) {
    bool finite = true;
    for (const double value : values) finite &= std::isfinite(value);
    return finite;
}

/// By squaring, which is quicker than std::pow and the same in every C library.
constexpr double power(double base, unsigned exponent) {
    double result = 1;
    for (; exponent > 0; exponent /= 2, base *= base) {
        if (exponent % 2 == 1) result *= base;
    }
    return result;
}

}  // namespace evolvent
