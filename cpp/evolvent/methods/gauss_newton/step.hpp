// The criterion, minimized on the model of the residuals within a trust region.
#pragma once

#include <vector>

#include "evolvent/methods/gauss_newton/residuals.hpp"
#include "evolvent/methods/trust_region/subproblem.hpp"

namespace evolvent::gauss_newton {

/// All that a step is chosen from. The region is an ellipsoid of these half-axes.
struct Vicinity {
    const Residuals& residuals;
    const Plane& plane;
    const ResidualModel& model;
    Vector region;

    /// In the coordinates in which the region is the unit ball.
    Vector localize(std::span<const double> point) const {
        return residuals.offset(plane, point).cwiseQuotient(region);
    }
    std::vector<double> place(const Vector& z) const {
        return residuals.place(plane, z.cwiseProduct(region));
    }

    /// The residuals, and then the excesses over the limits.
    Vector predict(const Vector& z) const {
        return residuals.at(plane.centre) + model.change(z.cwiseProduct(region));
    }
};

struct PlannedStep {
    std::vector<double> point;
    Vector z;

    /// The predicted fall of the criterion or, if the centre breaks limits, of its violation.
    double gain = 0;

    /// Whether it would change the residuals by less than they jitter.
    bool drowned = false;
};

/// It keeps to the bounds, the constraints and these further walls, and back from each limit by
/// the model's own error.
PlannedStep plan_step(const Vicinity& vicinity, const Walls& further);

}  // namespace evolvent::gauss_newton
