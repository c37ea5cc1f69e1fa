// The trust region: an ellipsoid, and the coordinates in which it is the unit ball.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "evolvent/core/space.hpp"
#include "evolvent/methods/trust_region/subproblem.hpp"
#include "evolvent/surrogate/warp.hpp"

namespace evolvent {

/// point = centre + basis z on the moving axes, after their warp. On the others it keeps the
/// centre's coordinates.
class Region {
  public:
    Region() = default;

    /// A ball whose radius is this share of the box.
    Region(const Space& space, std::span<const double> centre, std::vector<std::size_t> moving,
           double radius, InputWarp warp = {});

    Index size() const { return basis_.rows(); }
    const std::vector<std::size_t>& moving() const { return moving_; }

    /// How far the region reaches along moving axis `i`, and along any, as a share of the box.
    double reach(const Space& space, Index i) const;
    double reach(const Space& space) const;

    /// Whether the point at z differs from the centre by more than rounding.
    bool resolves(const Vector& z) const;

    /// Whether a point agrees with the centre on every axis that does not move.
    bool in_plane(std::span<const double> point) const;

    void localize(std::span<const double> point, Eigen::Ref<Vector> z) const;

    /// The point at z, within the constraints and bounds, and exactly on the bounds that it all but
    /// touches.
    void place(const Space& space, const Vector& z, std::span<double> point) const;

    /// The bounds and the constraints that cut the region.
    Walls walls(const Space& space) const;

    /// The directions in which those leave next to no room, as across an equality.
    std::vector<Vector> narrows(const Space& space) const;

    /// Adds the two walls that hold moving axis `i` at this coordinate.
    void pin(Index i, double coordinate, Walls& walls) const;

    void move_to(std::span<const double> centre) { centre_.assign(centre.begin(), centre.end()); }

    /// The following two change the coordinates, and rewrite `models` in the new ones.
    void scale(double factor, std::span<Quadratic> models);

    /// Narrows the region a little where the function is stiff and widens it elsewhere, at a
    /// constant volume, so that in time a long valley looks round.
    void reshape(const Spectrum& stiffness, std::span<Quadratic> models);

    void transfer(Snapshot& snapshot) { snapshot(warp_, centre_, moving_, basis_, inverse_); }

  private:
    Walls bounds(const Space& space) const;
    Matrix gradients(std::span<const Border> borders, std::span<const double> point) const;
    std::vector<Quadratic> tangents(const Space& space) const;
    void bend(const Space& space, std::span<Quadratic> tangents) const;

    InputWarp warp_;
    std::vector<double> centre_;
    std::vector<std::size_t> moving_;
    Matrix basis_;
    Matrix inverse_;
};

}  // namespace evolvent
