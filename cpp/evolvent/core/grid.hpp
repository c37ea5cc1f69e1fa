// The values that are left to a real parameter which is rounded.
#pragma once

#include <cstdint>
#include <vector>

#include "evolvent/core/precision.hpp"

namespace evolvent {

/// The numbers within two bounds that a precision writes exactly, or of those only the ones that
/// are whole steps from the lower bound.
class Grid {
  public:
    /// A bound may be infinite. Throws std::invalid_argument if no value lies between them.
    Grid(Precision precision, double low, double high, double step = 0);

    bool stepped() const { return step_ > 0; }

    /// The value that a finite number is written as, or the first or last if that is beyond them.
    double nearest(double number) const;

    /// The distance between the values around a finite number.
    double spacing(double number) const;

    /// How many values there are; infinity if they lie too close together to be listed.
    double size() const { return size_; }

    /// In rising order. `rank` must be below a finite size.
    double at(std::int64_t rank) const;

    std::uint64_t fingerprint() const;

  private:
    /// Values whose mantissas follow one another.
    struct Stretch {
        Decimal first;
        std::int64_t count;
    };

    double nearest_on_side(double number, int side) const;
    double list_stretches();
    double after_steps(double count) const;

    Precision precision_;
    double step_;
    double first_;
    double last_;
    std::vector<Stretch> stretches_;
    double size_;
};

}  // namespace evolvent
