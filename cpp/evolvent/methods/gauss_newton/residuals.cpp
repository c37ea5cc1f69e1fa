#include "evolvent/methods/gauss_newton/residuals.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/support/require.hpp"

namespace evolvent::gauss_newton {
namespace {

/// Bounds on a parameter's usual length, and that of one which is zero, as shares of the box.
constexpr double least_length = 0.02;
constexpr double longest_length = 0.5;
constexpr double length_at_zero = 0.3;

/// Neighbours beyond the nearest keep this share of the region apart.
constexpr double least_spacing = 0.1;

/// These bound the time of a choice: the neighbours besides one for each axis, and the trials that
/// are looked at.
constexpr Index most_spare_neighbours = 100;
constexpr std::size_t most_candidates = 2000;

const Misfit* misfit_of(const Problem& problem) {
    const auto readouts = problem.statement.readouts();
    const auto goals = problem.statement.goals();
    // The readouts are the last outputs that are no formulas.
    const std::size_t place = goals[0].output + readouts.size() - problem.trials->given_count();
    const auto* misfit =
        place < readouts.size() ? dynamic_cast<const Misfit*>(readouts[place].get()) : nullptr;
    require(misfit != nullptr && goals.size() == 1 && goals[0].sign > 0,
            "a calibration has one goal, which is to minimize a misfit");
    return misfit;
}

}  // namespace

Plane ordered_plane(const Space& space, TrialId centre) {
    Plane plane{centre, {}};
    for (std::size_t j = 0; j < space.dimension(); ++j) {
        if (space.axis(j).ordered()) plane.moving.push_back(j);
    }
    return plane;
}

Plane continuous_plane(const Space& space, TrialId centre) {
    Plane plane = ordered_plane(space, centre);
    std::erase_if(plane.moving, [&](std::size_t j) { return space.axis(j).discrete(); });
    return plane;
}

double grain(const Axis& axis, double coordinate) {
    return std::max(axis.step(), axis.gap(coordinate));
}

Residuals::Residuals(const Problem& problem) : seen_(problem), misfit_(misfit_of(problem)) {}

void Residuals::add(TrialId trial) {
    if (seen_.add(trial)) trials_.push_back(trial);
}

const Vector& Residuals::at(TrialId trial) const {
    const Problem& problem = seen_.problem();
    // For all at once, so that a reference lasts until the next trial comes.
    cache_.resize(problem.trials->size());
    Vector& values = cache_[trial];
    if (values.size() > 0) return values;
    const auto outputs = problem.trials->outputs(trial);
    std::vector<double> found = misfit_->residuals(*problem.trials, trial, outputs);
    for (std::size_t j = 0; j < problem.statement.limit_count(); ++j) {
        found.push_back(problem.statement.excess(j, outputs));
    }
    values = as_column(found);
    return values;
}

Vector Residuals::offset(const Plane& plane, std::span<const double> point) const {
    const auto centre = seen_.point(plane.centre);
    Vector found(plane.size());
    for (Index i = 0; i < found.size(); ++i) {
        found[i] = point[plane.moving[i]] - centre[plane.moving[i]];
    }
    return found;
}

std::vector<double> Residuals::place(const Plane& plane, const Vector& offset) const {
    const auto centre = seen_.point(plane.centre);
    std::vector<double> point(centre.begin(), centre.end());
    for (Index i = 0; i < offset.size(); ++i) {
        const Axis& axis = space().axis(plane.moving[i]);
        double& at = point[plane.moving[i]];
        at = std::clamp(at + offset[i], axis.lower(), axis.upper());
        if (grain(axis, at) > 0) at = axis.encode(axis.decode(at));
    }
    space().repair(point);
    return point;
}

Roughness Residuals::usual_roughness(const Plane& plane) const {
    Roughness usual{Vector(plane.size())};
    for (Index i = 0; i < plane.size(); ++i) {
        const Axis& axis = space().axis(plane.moving[i]);
        const double coordinate = seen_.point(plane.centre)[plane.moving[i]];
        const double value = axis.decode(coordinate);
        double share = std::abs(value / axis.slope(value)) / axis.extent();
        share = share > 0 ? std::max(share, least_length) : length_at_zero;
        if (std::isfinite(axis.upper() - axis.lower())) share = std::min(share, longest_length);
        // The first region of a descent is to hold the next values of a discrete parameter.
        share = std::max(share, std::min(10 * grain(axis, coordinate) / axis.extent(), 1.0));
        usual.lengths[i] = std::log(share * axis.extent());
    }
    return usual;
}

std::vector<TrialId> Residuals::around(const Plane& plane, const Vector& region, bool failures,
                                       double farthest) const {
    const auto centre = seen_.point(plane.centre);
    // Off the plane, any difference is an infinite distance.
    std::vector<double> half_axes(centre.size());
    for (Index i = 0; i < plane.size(); ++i) half_axes[plane.moving[i]] = region[i];
    std::vector<std::pair<double, TrialId>> near;
    for (const TrialId trial : trials_) {
        if (trial == plane.centre || failed(trial) != failures) continue;
        const auto point = seen_.point(trial);
        double squared = 0;
        for (std::size_t j = 0; j < point.size(); ++j) {
            if (point[j] != centre[j]) squared += square((point[j] - centre[j]) / half_axes[j]);
        }
        if (squared < square(farthest)) near.emplace_back(squared, trial);
    }
    std::vector<TrialId> found(std::min(near.size(), most_candidates));
    std::ranges::partial_sort(near, near.begin() + std::ssize(found));
    for (std::size_t k = 0; k < found.size(); ++k) found[k] = near[k].second;
    return found;
}

Neighbourhood Residuals::neighbourhood(const Plane& plane, const Vector& region,
                                       Index per_axis) const {
    const Index size = plane.size();
    const Index most = std::min(per_axis * (size + 1), size + most_spare_neighbours);
    const Vector& at_centre = at(plane.centre);
    Neighbourhood near{Matrix(size, most), Matrix(at_centre.size(), most), count()};
    Index taken = 0;
    for (const TrialId trial : around(plane, region, false, infinity)) {
        const Vector site = offset(plane, seen_.point(trial));
        bool crowded = false;
        for (Index i = 0; i < taken && 2 * taken >= most && !crowded; ++i) {
            crowded = (site - near.offsets.col(i)).cwiseQuotient(region).norm() < least_spacing;
        }
        if (crowded) continue;
        near.offsets.col(taken) = site;
        near.changes.col(taken) = at(trial) - at_centre;
        if (++taken == most) break;
    }
    near.offsets = near.offsets.leftCols(taken).eval();
    near.changes = near.changes.leftCols(taken).eval();
    return near;
}

}  // namespace evolvent::gauss_newton
