// The statement, minimized on its surrogates within the trust region.
#pragma once

#include <span>
#include <vector>

#include "evolvent/surrogate/quadratic.hpp"

namespace evolvent {

/// A step this near to a wall is meant to be on it.
inline constexpr double touching = 1e-6;

/// Half-spaces, normals z <= distances, that a step must keep to, and curved ones like them.
struct Walls {
    explicit Walls(Index size) : normals(0, size) {}

    Matrix normals;  ///< unit rows
    Vector distances;
    std::vector<Quadratic> curved;  ///< each is at most 0 inside, and has a gradient of length 1

    void add(const Vector& normal, double distance);
    bool admit(const Vector& z) const;

    /// Call when the region grows by this factor.
    void rescale(double factor);
};

struct Step {
    Vector z;
    Vector multipliers;  ///< one for each limit, in the goal's units over the limit's
    Vector shares;       ///< of each term in a maximum; they add up to 1
};

/// A local minimizer of `goal` in the unit ball, within the walls, where `limits` are <= 0.
/// If they cannot all hold, it minimizes the sum of the distances by which they are missed.
Step minimize_in_ball(const Quadratic& goal, std::span<const Quadratic> limits, const Walls& walls);

/// The same for the highest of several terms. If a limit is broken at the centre, the step may fall
/// short unless that maximum is `capped`, for the barrier spends its iterations on raising it.
Step minimize_highest(std::span<const Quadratic> terms, std::span<const Quadratic> limits,
                      const Walls& walls, bool capped);

/// The unit in which `minimize_in_ball` measures the goal.
double goal_unit(const Quadratic& goal);

}  // namespace evolvent
