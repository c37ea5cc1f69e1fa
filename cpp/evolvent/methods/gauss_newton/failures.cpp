#include "evolvent/methods/gauss_newton/failures.hpp"

#include <algorithm>
#include <vector>

#include "evolvent/core/constraints/least_distance.hpp"

namespace evolvent::gauss_newton {
namespace {

/// The trials that count lie within so many regions, and are at most so many for each axis.
constexpr double sight = 8;
constexpr Index trials_per_axis = 6;

/// The plane's distance from the centre is one more unknown, in this unit, so that it costs little.
constexpr double distance_unit = 10;

/// The wall stands back from the middle of the margin by this share of its half, which scores 0.04
/// more on the failing models of benchmarks/calibration.py.
constexpr double standoff = 0.5;

/// For the plane (w, b): side (w z - b) >= 1.
HalfSpace on_side(const Vector& z, double side) {
    Vector normal(z.size() + 1);
    normal << -side * z, side * distance_unit;
    const double length = normal.norm();
    normal /= length;
    return {{normal.begin(), normal.end()}, -1 / length};
}

}  // namespace

Walls wall_before_failures(const Vicinity& vicinity) {
    const Index size = vicinity.plane.size();
    const auto nearest = [&](bool failures) {
        std::vector<Vector> sites;
        for (const TrialId trial :
             vicinity.residuals.around(vicinity.plane, vicinity.region, failures, sight)) {
            sites.push_back(vicinity.localize(vicinity.residuals.seen().point(trial)));
            if (std::ssize(sites) == trials_per_axis * (size + 1)) break;
        }
        return sites;
    };
    Walls walls(size);
    const std::vector<Vector> failed = nearest(true);
    if (failed.size() < 2) return walls;

    std::vector<HalfSpace> sides{on_side(Vector::Zero(size), -1)};
    for (const Vector& z : nearest(false)) sides.push_back(on_side(z, -1));
    const std::size_t successes = sides.size();
    const std::vector<double> lower(size + 1, -infinity);
    const std::vector<double> upper(size + 1, infinity);
    Vector plane;
    for (const Vector& z : failed) {
        sides.push_back(on_side(z, 1));
        if (const auto found = shortest_step(sides, lower, upper)) {
            plane = as_column(*found);
        } else {
            sides.pop_back();
        }
    }
    if (sides.size() < successes + 2) return walls;
    const double length = plane.head(size).norm();
    walls.add(plane.head(size) / length, (plane[size] * distance_unit - standoff) / length);
    return walls;
}

}  // namespace evolvent::gauss_newton
