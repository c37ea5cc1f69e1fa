// Points that look random, and follow from a number.
#pragma once

#include <cstdint>
#include <span>

#include "evolvent/core/space.hpp"
#include "evolvent/surrogate/warp.hpp"

namespace evolvent {

/// Each `block` of consecutive numbers is a Latin hypercube. The first keeps to the middle of the
/// box.
void latin_point(std::uint64_t number, std::uint64_t block, std::span<double> point);

/// A design at any distance from the centre, in a few of the warped coordinates or in all.
Vector point_around(const Space& space, const InputWarp& warp, std::span<const double> centre,
                    std::uint64_t number);

/// The part of the space in which a point is sought.
class Box {
  public:
    /// All of it, between the coordinates of the first and last values.
    explicit Box(const Space& space);

    double lower(Index axis) const { return lower_[axis]; }
    double upper(Index axis) const { return upper_[axis]; }

    /// Keeps to one side of the centre on a discrete axis, or to another label.
    void leave(std::span<const double> centre, Index axis, std::uint64_t number);

    /// Keeps within `reach` of the centre in each warped coordinate that is continuous.
    void narrow(const InputWarp& warp, std::span<const double> centre, double reach);

    /// Draws each coordinate anew that is outside.
    void admit(Vector& point, std::uint64_t number) const;

  private:
    const Space* space_;
    Vector lower_;
    Vector upper_;
};

/// A design anywhere in the warped box.
Vector point_anywhere(const Space& space, const InputWarp& warp, std::uint64_t number);

}  // namespace evolvent
