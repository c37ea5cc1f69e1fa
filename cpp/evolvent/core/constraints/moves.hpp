// Moves of a design that keep to the values which its parameters can take.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "evolvent/core/axis.hpp"
#include "evolvent/core/constraints/least_distance.hpp"

namespace evolvent {

/// The change of a parameter that counts as the whole box, around this value. Moves are measured
/// in it. It is 0 for one that is fixed, and for labels, which have no neighbours.
double width_at(const Axis& axis, double value);

/// The distance between its values there. It is 0 if they are as good as continuous.
double spacing_at(const Axis& axis, double value);

/// The value nearest to any number.
double nearest_value(const Axis& axis, double number);

/// A value on one side (1 or -1) that is fit for a difference, or the same one at a bound.
double value_beside(const Axis& axis, double value, int side);

/// The design after the shortest move into the half-spaces, or nothing if there is none. If it
/// finds no whole numbers that fit, it gives the nearest to those that would.
std::optional<std::vector<double>> moved_into(std::span<const HalfSpace> half_spaces,
                                              std::span<const Axis> axes,
                                              std::span<const double> x);

}  // namespace evolvent
