// Monotone maps under which a parameter or an output is easier to model.
#pragma once

#include <span>
#include <vector>

#include "evolvent/core/space.hpp"
#include "evolvent/surrogate/quadratic.hpp"

namespace evolvent {

/// A shifted logarithm that takes `low` to 0 and `high` to 1, and is e^bend times as steep at `low`
/// as at `high`. So a bend of 0 is no warp, one above 0 is log(y + c), and one below is -log(c -
/// y). Power laws, which most engineering outputs are, become linear under these.
class Warp {
  public:
    Warp() = default;
    Warp(double low, double high, double bend);

    double bend() const { return bend_; }

    /// Close to the logarithm's pole, and past it, the map goes on along its tangent.
    double operator()(double value) const;
    double slope(double value) const;
    double inverse(double warped) const;

    /// The warped change between two values, in units of the slope at the first.
    double rise(double from, double to) const;

    /// Whether the value is short of that tangent.
    bool covers(double value) const;

    /// Warps values from `low` to `high`, and returns the sum of the logarithms of the slopes
    /// there, less that for no bend.
    double apply(const Vector& values, Vector& warped) const;

  private:
    double height(double value) const;

    double low_ = 0;
    double high_ = 1;
    double bend_ = 0;
    double growth_ = 1;  // e^bend
};

/// A warp of each coordinate of the unit cube onto itself.
class InputWarp {
  public:
    /// None.
    InputWarp() = default;

    /// The logarithm of each parameter that is never negative.
    static InputWarp logarithmic(const Space& space);

    InputWarp without_discrete_axes(const Space& space) const;

    bool plain() const { return warps_.empty(); }
    double operator()(std::size_t axis, double at) const { return plain() ? at : warps_[axis](at); }
    double slope(std::size_t axis, double at) const { return plain() ? 1 : warps_[axis].slope(at); }

    /// Exact at 0 and 1.
    double inverse(std::size_t axis, double warped) const;

    void transfer(Snapshot& snapshot) { snapshot(warps_); }

  private:
    std::vector<Warp> warps_;
};

}  // namespace evolvent
