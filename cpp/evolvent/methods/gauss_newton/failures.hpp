// Keeps a descent out of a region in which the model fails.
#pragma once

#include "evolvent/methods/gauss_newton/step.hpp"

namespace evolvent::gauss_newton {

/// The plane that parts the failed trials nearby from the others by the widest margin, as a wall
/// within that margin. There is none unless two or more can be parted: a lone failure, or
/// one amid successes, is more likely an accident than an edge.
Walls wall_before_failures(const Vicinity& vicinity);

}  // namespace evolvent::gauss_newton
