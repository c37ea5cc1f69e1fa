// The weighted measures of a curve's misfit (Woods 1985), in one pass over the points.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "evolvent/support/instructions.hpp"

namespace evolvent {

/// With r = measured - curve: sum w r^2, sum w |r|, max w |r|, and Huber's blend of the first two.
enum class Norm : std::uint8_t { l2, l1, linf, huber };

struct Criterion {
    Norm norm;
    double threshold;  ///< Huber's: r^2 up to it, and then a straight line
};

/// So many curves share a pass, and with it the loads of the measurements and the weights.
inline constexpr std::size_t curves_a_pass = 4;

/// Fills in a value for each curve. They lie end to end, each with as many points as `measured` and
/// `weights`. A value is infinite if any residual is not finite, whatever its weight, and owes
/// nothing to the other curves. Throws std::invalid_argument for instructions that the processor
/// lacks.
void misfits(Criterion criterion, std::span<const double> measured, std::span<const double> weights,
             const double* curves, Instructions instructions, std::span<double> values);

}  // namespace evolvent
