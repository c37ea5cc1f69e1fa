// The warp of an output that the evidence favours.
#pragma once

#include "evolvent/surrogate/gaussian_process.hpp"
#include "evolvent/surrogate/warp.hpp"

namespace evolvent {

struct WarpChoice {
    Warp warp;
    double surprise;  ///< of the values, with the warp's Jacobian, so that all warps compare
};

/// Under the kernel of this process, which has a site for each value. They must not all be equal.
WarpChoice likeliest_warp(const GaussianProcess& process, const Vector& values);

}  // namespace evolvent
