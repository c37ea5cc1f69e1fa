#include "evolvent/methods/front/ends.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace evolvent {
namespace {

constexpr double largest_first_radius = 0.2;

}  // namespace

Ends::Ends(const Problem& problem, const Frontier& frontier, double tolerance,
           double steps_per_axis)
    : frontier_(&frontier),
      goal_count_(problem.statement.goal_count()),
      tolerance_(tolerance),
      most_steps_(steps_per_axis * static_cast<double>(problem.space.dimension() + 1)),
      pursuit_(problem) {}

std::optional<Ticket> Ends::ask(std::span<double> point) {
    if (pursuit_.seen().best() == no_trial) return std::nullopt;
    while (!found()) {
        if (!pursuit_.running()) pursue(next_goal_++);
        const auto ticket = pursuit_.ask(tolerance_, point);
        if (ticket || pursuit_.running()) return ticket;
    }
    return std::nullopt;
}

void Ends::tell(Ticket ticket, TrialId trial) {
    if (!pursuit_.tell(ticket, trial)) return;
    const Descent& descent = pursuit_.descent();
    const bool arrived =
        descent.calm() && descent.stride() < tolerance_ && descent.centre() == descent.best();
    if (arrived || descent.steps() > most_steps_) pursuit_.drop();
}

void Ends::pursue(std::size_t goal) {
    const Scale scale = frontier_->scale();
    std::vector<double> weights(goal_count_);
    weights[goal] = 1;
    pursuit_.aim(Scalarization(scale, scale.best, weights, slight_alpha));
    // Close neighbours show that a descent has been here before, and then this one is short.
    const Observations& seen = pursuit_.seen();
    const auto near = seen.index().nearest(seen.point(seen.best()), 3);
    const double room = near.size() < 3 ? 1 : std::sqrt(near.back().squared_distance);
    pursuit_.start(seen.best(), std::clamp(room, 2 * tolerance_, largest_first_radius));
}

}  // namespace evolvent
