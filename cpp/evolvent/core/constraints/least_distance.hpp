// The point of a polyhedron that is nearest to the origin.
#pragma once

#include <numeric>
#include <optional>
#include <span>
#include <vector>

namespace evolvent {

inline double dot(std::span<const double> a, std::span<const double> b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// normal . step <= distance, where the normal has a length of 1.
struct HalfSpace {
    std::vector<double> normal;
    double distance;
};

/// The shortest step within the half-spaces and the bounds, or nothing if they leave none. Equal
/// bounds hold a coordinate. A half-space may be missed by 1e-7 of the step, for its normal comes
/// from differences.
std::optional<std::vector<double>> shortest_step(std::span<const HalfSpace> half_spaces,
                                                 std::span<const double> lower,
                                                 std::span<const double> upper);

}  // namespace evolvent
