#include "evolvent/methods/gauss_newton/linearization.hpp"

#include "evolvent/methods/gauss_newton/survey.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

std::vector<double> by_rows(const Matrix& matrix) {
    const Matrix transposed = matrix.transpose();
    return {transposed.data(), transposed.data() + transposed.size()};
}

}  // namespace

Linearization linearize(const Problem& problem, TrialId trial) {
    require(
        trial < problem.trials->size() && problem.usable(trial) && !problem.trials->failed(trial),
        "only a usable trial that has not failed has slopes");
    Linearization found;
    if (problem.space.dimension() == 0 || problem.space.discrete()) return found;
    gauss_newton::Residuals residuals(problem);
    for (TrialId each = 0; each < problem.trials->size(); ++each) {
        if (problem.usable(each)) residuals.add(each);
    }
    const gauss_newton::Survey survey(residuals, trial);
    const gauss_newton::Vicinity vicinity = survey.vicinity();
    Vector per_unit(vicinity.plane.size());
    for (Index i = 0; i < per_unit.size(); ++i) {
        const std::size_t axis = vicinity.plane.moving[i];
        found.parameters.push_back(problem.space.parameter_of(axis));
        per_unit[i] =
            1 / problem.space.axis(axis).slope(problem.trials->x(trial)[found.parameters[i]]);
    }
    const Matrix slopes = vicinity.model.slopes(Vector::Zero(per_unit.size()));
    found.slopes = by_rows(slopes.topRows(residuals.count()) * per_unit.asDiagonal());
    found.borders = by_rows(survey.active_borders() * per_unit.asDiagonal());
    per_unit *= vicinity.model.amplitude(0, residuals.count());
    found.covariance =
        by_rows(per_unit.asDiagonal() * vicinity.model.slope_covariance() * per_unit.asDiagonal());
    found.stationary = survey.stationary();
    return found;
}

}  // namespace evolvent
