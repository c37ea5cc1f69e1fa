// Constraints on the parameters alone, which cost nothing to check.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "evolvent/core/axis.hpp"

namespace evolvent {

/// low <= function(x) <= high, for each of its values. Equal bounds make an equality, and NaN
/// breaks it. The function gets only designs that the model could get, but for the constraints.
struct Constraint {
    std::function<void(std::span<const double> x, std::span<double> values)> function;
    std::vector<double> low;
    std::vector<double> high;
};

/// One side of a constraint, to first order. It holds where the excess is at most 0.
struct Border {
    double excess;
    std::vector<double> gradient;
};

/// The constraints of a space. All here is in the parameters' own units, and deterministic.
class Constraints {
  public:
    using Design = std::vector<double>;

    /// Looks for designs that meet them. Throws std::invalid_argument for bounds that are reversed.
    Constraints(std::vector<Axis> axes, std::vector<Constraint> constraints);

    /// Whether it has found any. If not, `repair` and `fold` throw std::invalid_argument.
    bool satisfiable() const { return !anchors_.empty(); }

    /// For a design within the bounds. An inequality must hold to the last bit, as its owner's own
    /// check would have it, and an equality to about 12 digits.
    bool hold(std::span<const double> x) const;

    /// Moves a design that breaks them to one nearby that does not: on a convex region, to the
    /// nearest. Whole numbers stay whole, and values on a grid stay on it.
    void repair(std::span<double> x) const;

    /// The same, but as in a mirror, so that points which fill the box do not pile up on a border.
    void fold(std::span<double> x) const;

    /// One for each finite bound of each constraint. Along a discrete axis the slope is a secant.
    std::vector<Border> borders(std::span<const double> x) const;

    std::uint64_t fingerprint() const { return fingerprint_; }

  private:
    struct Side {
        std::size_t value;
        double sign;
        double bound;
        bool equality;
    };

    std::vector<double> excesses(std::span<const double> x) const;
    bool project(Design& x) const;
    std::vector<double> overshoot(std::span<const double> x, std::span<const double> outside) const;
    const Design& nearest_anchor(std::span<const double> x) const;
    void find_anchors();

    std::vector<Axis> axes_;
    std::vector<Constraint> constraints_;
    std::vector<Side> sides_;
    std::size_t value_count_ = 0;
    std::vector<Design> anchors_;  // designs that meet them, to fall back on
    std::uint64_t fingerprint_ = 1;
};

}  // namespace evolvent
