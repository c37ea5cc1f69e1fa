// Points near a trial that no surrogate would suggest.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "evolvent/core/space.hpp"

namespace evolvent {

/// The points that differ from `centre` in one discrete parameter: by one step, or in its label.
std::vector<std::vector<double>> discrete_neighbours(const Space& space,
                                                     std::span<const double> centre);

/// Writes the point this share of the box from `centre`, in a direction that `number` picks,
/// mirrored at the bounds.
void hop(const Space& space, std::span<const double> centre, double distance, std::uint64_t number,
         std::span<double> point);

}  // namespace evolvent
