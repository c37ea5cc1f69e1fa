#include "evolvent/portfolio/spread.hpp"

#include <algorithm>
#include <cmath>

namespace evolvent {
namespace {

/// The distance from the centre, as a share of the box.
constexpr double arm = 0.15;

/// The root of x^(N+1) = x + 1, which is the golden ratio for N = 1.
double golden_ratio(std::size_t dimension) {
    double root = 2;
    for (int i = 0; i < 30; ++i) root = std::pow(1 + root, 1 / static_cast<double>(dimension + 1));
    return root;
}

}  // namespace

bool Spread::along_axis(std::span<double> point) {
    // In a plane, any few points that fill it are near enough to the centre.
    if (point.size() <= 2 || axes_ == point.size()) return false;
    std::ranges::fill(point, 0.5);
    point[axes_++] += arm;
    return true;
}

/// A Kronecker sequence from the centre, whose strides are the powers of that ratio's inverse.
void Spread::anywhere(std::span<double> point) {
    const double ratio = golden_ratio(point.size());
    double travelled = ++count_;
    for (double& coordinate : point) {
        travelled /= ratio;
        coordinate = std::fmod(0.5 + travelled, 1.0);
    }
}

}  // namespace evolvent
