// Numbers as they are written in decimals, and read back.
#pragma once

#include <cstdint>
#include <limits>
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

/// How an output was printed, as far as its values show: to so many digits, or so many decimals.
class Rounding {
  public:
    void see(double value);

    /// One unit of the last digit at a value. It is 0 if the output has shown many digits, or none.
    double grain(double value) const;

  private:
    int most_digits_ = 0;
    int finest_place_ = std::numeric_limits<int>::max();
};

}  // namespace evolvent
