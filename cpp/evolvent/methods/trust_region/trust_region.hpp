// One descent as a method of its own.
#pragma once

#include <memory>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// If the start fails, it looks for a point that does not, ever further away. Where the descent
/// ends it tries the discrete neighbours, and goes on from one that is better.
struct TrustRegionSettings final : MethodSettings {
    /// Throws std::invalid_argument unless 0 < first_radius <= 1.
    explicit TrustRegionSettings(double first_radius);

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    double radius;  ///< of the first region, as a share of the box
};

}  // namespace evolvent
