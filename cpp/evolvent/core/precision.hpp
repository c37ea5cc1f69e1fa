// Numbers as they are written in decimals, and read back.
#pragma once

#include <cstdint>
#include <optional>

namespace evolvent {

/// `mantissa` times ten to the power `place`.
struct Decimal {
    std::int64_t mantissa;
    int place;

    /// The nearest double, as for the same number typed. Infinite if it is too large for one.
    double value() const;
    int digits() const;
};

/// How much of a number is kept: all that any one of the three rules keeps.
struct Precision {
    std::optional<int> decimals;    ///< after the point, as by %f
    std::optional<int> digits;      ///< significant ones, as by %g
    std::optional<int> characters;  ///< of Python's repr, with the sign and the exponent

    /// Throws std::invalid_argument unless there is a rule, and each makes sense.
    void validate() const;

    /// A finite value, rounded as printf rounds it. The place is that of the last digit kept.
    Decimal written(double value) const;
};

}  // namespace evolvent
