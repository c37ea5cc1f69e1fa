// Logarithms of the standard normal's tails, which hold where the tails themselves underflow.
#pragma once

namespace evolvent {

/// A concave function at a point.
struct Concave {
    double value;
    double slope;
    double bend;  ///< minus the second derivative
};

/// log P(N < z)
Concave log_chance(double z);

/// log E max(z - N, 0): the expected improvement.
Concave log_improvement(double z);

}  // namespace evolvent
