// The map between a model's parameters and the coordinates that the methods search in.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "evolvent/core/axis.hpp"
#include "evolvent/core/constraints/constraints.hpp"

namespace evolvent {

/// All parameters, and the constraints on them. A fixed one has no coordinate, so methods never see
/// it.
class Space {
  public:
    explicit Space(std::vector<Axis> axes, std::vector<Constraint> constraints = {});

    std::size_t parameter_count() const { return axes_.size(); }
    std::size_t dimension() const { return free_.size(); }
    const Axis& axis(std::size_t coordinate) const { return axes_[free_[coordinate]]; }

    /// The place among all parameters of the one that has this coordinate.
    std::size_t parameter_of(std::size_t coordinate) const { return free_[coordinate]; }

    /// How many different points the box has: infinity if an axis cannot list its values.
    double size() const { return size_; }

    /// Whether no coordinate is continuous. One that is rounded counts as continuous.
    bool discrete() const;

    /// Whether every coordinate runs from 0 to 1, as a global method needs.
    bool unit_cube() const;

    /// Whether points this far apart in some coordinate surely make different designs.
    bool resolves(double distance) const;

    /// The point at which a local method starts.
    std::vector<double> start() const;
    Space starting_at(std::span<const double> x) const;

    /// Null if there are none.
    const Constraints* constraints() const { return constraints_.get(); }

    /// Whether a design is within the bounds, and whether it also meets the constraints.
    bool in_box(std::span<const double> x) const;
    bool contains(std::span<const double> x) const {
        return in_box(x) && (!constraints_ || constraints_->hold(x));
    }

    /// As those of `Constraints`, but in coordinates. A point that meets them stays as it is.
    void repair(std::span<double> point) const {
        if (constraints_) move(point, &Constraints::repair);
    }
    void fold(std::span<double> point) const {
        if (constraints_) move(point, &Constraints::fold);
    }

    /// In coordinates. Between the values of a discrete axis or a grid they go on linearly.
    std::vector<Border> borders(std::span<const double> point) const;

    /// Whether rounding leaves a design as it is, so that a model could be run there.
    bool on_grid(std::span<const double> x) const;
    void round(std::span<const double> x, std::span<double> rounded) const;

    void decode(std::span<const double> point, std::span<double> x) const;
    void encode(std::span<const double> x, std::span<double> point) const;

    /// Point `number` of a finite space, in an order that scatters consecutive ones.
    void enumerate(std::uint64_t number, std::span<double> point) const;

    std::uint64_t fingerprint() const;

  private:
    void move(std::span<double> point, void (Constraints::*way)(std::span<double>) const) const;

    std::vector<Axis> axes_;
    std::vector<std::size_t> free_;
    double size_ = 1;
    std::shared_ptr<const Constraints> constraints_;
};

}  // namespace evolvent
