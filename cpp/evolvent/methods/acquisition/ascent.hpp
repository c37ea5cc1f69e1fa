// A local maximum of the acquisition.
#pragma once

#include "evolvent/methods/acquisition/acquisition.hpp"
#include "evolvent/methods/acquisition/sampling.hpp"

namespace evolvent {

/// Moves the point uphill within the box, and returns the value there.
/// Whole coordinates are rounded, and the others then adapt. Labels stay.
///
/// Beside a well-known limit the acquisition falls off a cliff, along which a quasi-Newton method
/// would crawl. So only the factors' *margins* are taken as linear, and each step maximizes the
/// true function of those.
double ascend(const Acquisition& acquisition, Vector& point, const Box& box);

}  // namespace evolvent
