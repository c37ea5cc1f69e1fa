#include "evolvent/surrogate/normal.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace evolvent {
namespace {

/// Below this, Laplace's continued fraction of so many terms has ten digits.
constexpr double far_tail = -5;
constexpr int fraction_terms = 14;

double log_density(double z) { return -((z * z) + std::log(2 * std::numbers::pi)) / 2; }
double chance(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

/// For x = -z, the chance over the density is 1 / (x + first), and first = 1 / (x + second).
struct Fraction {
    explicit Fraction(double x) {
        for (int term = fraction_terms; term > 1; --term) second = term / (x + second);
        first = 1 / (x + second);
    }

    double second = 0;
    double first = 0;
};

}  // namespace

Concave log_chance(double z) {
    if (z > 8) return {0, 0, 0};
    if (z < far_tail) {
        const double first = Fraction(-z).first;
        return {log_density(z) - std::log(first - z), first - z, (first - z) * first};
    }
    const double below = chance(z);
    const double slope = std::exp(log_density(z)) / below;
    return {std::log(below), slope, slope * (slope + z)};
}

Concave log_improvement(double z) {
    if (z < far_tail) {
        const Fraction fraction(-z);
        const double slope = 1 / fraction.first;
        return {log_density(z) - std::log((fraction.first - z) * slope), slope,
                slope * (fraction.second - fraction.first)};
    }
    const double density = std::exp(log_density(z));
    const double below = chance(z);
    const double expected = (z * below) + density;
    const double slope = below / expected;
    return {std::log(expected), slope, std::max((slope * slope) - (density / expected), 0.0)};
}

}  // namespace evolvent
