// The trials that a calibration has been shown, each with its residuals.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "evolvent/core/observations.hpp"
#include "evolvent/methods/gauss_newton/misfit.hpp"
#include "evolvent/methods/gauss_newton/residual_model.hpp"

namespace evolvent::gauss_newton {

/// The designs that differ from a trial only along the moving axes. Offsets are on those axes.
struct Plane {
    TrialId centre = no_trial;
    std::vector<std::size_t> moving;

    Index size() const { return std::ssize(moving); }
    void transfer(Snapshot& snapshot) { snapshot(centre, moving); }
};

/// Along all axes whose values have an order, or only along the continuous ones.
Plane ordered_plane(const Space& space, TrialId centre);
Plane continuous_plane(const Space& space, TrialId centre);

class Residuals {
  public:
    /// Throws std::invalid_argument unless the one goal is to minimize a Misfit.
    explicit Residuals(const Problem& problem);

    void add(TrialId trial);

    const Observations& seen() const { return seen_; }
    const Space& space() const { return seen_.space(); }
    const Misfit& misfit() const { return *misfit_; }
    Index count() const { return static_cast<Index>(misfit_->size()); }
    bool failed(TrialId trial) const { return seen_.is(Observations::failed, trial); }

    /// Those of a trial that has not failed, and then its excess over each limit.
    const Vector& at(TrialId trial) const;

    Vector offset(const Plane& plane, std::span<const double> point) const;

    /// The design at an offset, as it would be run: within bounds and constraints, and rounded.
    std::vector<double> place(const Plane& plane, const Vector& offset) const;

    /// Before a trial has shown otherwise, a parameter is taken to act on the scale of its value.
    Roughness usual_roughness(const Plane& plane) const;

    /// The trials in the plane that have failed, or those that have not, but for its centre. They
    /// are ordered by their distance in a region of these half-axes, and end at `farthest`.
    std::vector<TrialId> around(const Plane& plane, const Vector& region, bool failures,
                                double farthest) const;

    /// The nearest trials, and then others that keep apart, so that a cluster from an earlier
    /// descent does not hide all else. There are about so many for each axis.
    Neighbourhood neighbourhood(const Plane& plane, const Vector& region, Index per_axis) const;

    void transfer(Snapshot& snapshot) { snapshot(seen_, trials_); }

  private:
    Observations seen_;
    const Misfit* misfit_;
    std::vector<TrialId> trials_;
    mutable std::vector<Vector> cache_;  // by trial; a curve is fetched only when it is needed
};

/// The least change of a coordinate that changes the design.
double grain(const Axis& axis, double coordinate);

}  // namespace evolvent::gauss_newton
