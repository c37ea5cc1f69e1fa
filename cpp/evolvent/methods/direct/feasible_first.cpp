#include "evolvent/methods/direct/feasible_first.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace evolvent::direct {

FeasibleFirst::FeasibleFirst(const Problem& problem)
    : problem_(&problem), scales_(problem.statement.limit_count()) {}

void FeasibleFirst::note(TrialId trial) {
    if (problem_->trials->failed(trial)) return;
    for (std::size_t j = 0; j < scales_.size(); ++j) {
        const double excess = problem_->statement.excess(j, problem_->trials->outputs(trial));
        scales_[j] = std::max(scales_[j], std::abs(excess));
    }
}

bool FeasibleFirst::better(Label challenger, Label holder) const {
    const auto infeasible = [&](Score score) {
        return score.index > 0 && score.index < problem_->statement.feasible_index();
    };
    const Score challenge = problem_->score(challenger);
    const Score held = problem_->score(holder);
    if (infeasible(challenge) && infeasible(held)) return violation(challenger) < violation(holder);
    return challenge.beats(held);
}

bool FeasibleFirst::admissible(Label label) const {
    return problem_->score(label).index == problem_->statement.feasible_index();
}

double FeasibleFirst::violation(TrialId trial) const {
    double total = 0;
    for (std::size_t j = 0; j < scales_.size(); ++j) {
        const double excess = problem_->statement.excess(j, problem_->trials->outputs(trial));
        if (excess > 0) total += (excess / scales_[j]) * (excess / scales_[j]);
    }
    return total;
}

}  // namespace evolvent::direct
