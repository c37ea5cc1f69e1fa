// The bowl that underlies rugged or scattered values.
#pragma once

#include <optional>

#include "evolvent/surrogate/quadratic.hpp"

namespace evolvent {

/// A quadratic fitted by least squares, in the units of the values.
struct Trend {
    /// The count of a quadratic's coefficients.
    static constexpr Index terms(Index dimension) { return (dimension + 1) * (dimension + 2) / 2; }

    /// `sites` has a column for each value, and more columns than there are terms. Nothing if the
    /// values are all the same.
    static std::optional<Trend> fit(const Matrix& sites, Vector values);

    /// Newton's step from the origin, with every curvature counted as positive.
    std::optional<Vector> step() const;

    Quadratic quadratic;
    double error = 0;  ///< the standard error of a new value at the origin
};

}  // namespace evolvent
