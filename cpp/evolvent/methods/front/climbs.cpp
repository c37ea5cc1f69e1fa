#include "evolvent/methods/front/climbs.hpp"

#include <cstddef>

namespace evolvent {
namespace {

constexpr double alpha = 0.05;
constexpr double climb_tolerance = 2e-3;

/// A climb lags if it would need this many steps at its present pace to reach the front.
constexpr double steps_to_front = 8;
constexpr std::size_t steps_per_axis = 4;

}  // namespace

std::optional<Ticket> Climbs::ask(std::span<double> point) {
    for (;;) {
        const auto ticket = pursuit_.ask(climb_tolerance, point);
        if (ticket || pursuit_.running()) return ticket;
        auto start = start_points_->next();
        if (!start) start = start_points_->runner_up();
        if (!start) return std::nullopt;
        if (frontier_->holds(*start)) continue;
        const Vector goals = goals_of(pursuit_.seen().problem(), *start);
        const Vector weights = Vector::Ones(goals.size());
        pursuit_.aim(Scalarization(outline_->scale(), as_span(goals), as_span(weights), alpha));
        pursuit_.start(*start, start_points_->radius_at(*start));
    }
}

void Climbs::tell(Ticket ticket, TrialId trial) {
    if (!pursuit_.tell(ticket, trial)) return;
    const Descent& descent = pursuit_.descent();
    const Problem& problem = pursuit_.seen().problem();
    const double depth = outline_->depth(outline_->share(goals_of(problem, descent.centre())));
    const bool lags =
        descent.steps() > 1 && depth + descent.shortfall() > steps_to_front * descent.pace();
    const bool tired = descent.steps() > steps_per_axis * (problem.space.dimension() + 1);
    if (frontier_->holds(descent.best()) || lags || tired) {
        start_points_->add_spent(descent.best());
        pursuit_.drop();
    }
}

}  // namespace evolvent
