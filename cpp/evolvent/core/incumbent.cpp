#include "evolvent/core/incumbent.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace evolvent {

std::vector<double> limit_weights(const Problem& problem, std::span<const TrialId> trials) {
    std::vector<double> weights(problem.statement.limit_count(), 1.0);
    std::vector<double> distances;
    for (std::size_t j = 0; j < weights.size(); ++j) {
        distances.clear();
        for (const TrialId trial : trials) {
            const double excess = problem.statement.excess(j, problem.trials->outputs(trial));
            if (std::isnormal(excess)) distances.push_back(std::abs(excess));
        }
        if (distances.empty()) continue;
        const auto median = distances.begin() + std::ssize(distances) / 2;
        std::ranges::nth_element(distances, median);
        weights[j] = 1 / *median;
    }
    return weights;
}

void Incumbent::offer(TrialId trial) {
    const Score score = problem_->score(trial);
    if (score.index == problem_->statement.feasible_index()) {
        if (!feasible_) {
            feasible_ = true;
            best_ = no_trial;
            infeasible_ = {};
        }
        keep_if_lower(trial, score.value);
    } else if (score.index > 0 && !feasible_) {
        offer_infeasible(trial);
    }
}

EVOLVENT_RARE void Incumbent::offer_infeasible(TrialId trial) {
    infeasible_.push_back(trial);
    std::span<const TrialId> contenders = std::span(infeasible_).last(1);
    // Weighing anew only when the count doubles keeps the cost of a trial constant.
    if (std::has_single_bit(infeasible_.size())) {
        weights_ = limit_weights(*problem_, infeasible_);
        best_ = no_trial;
        contenders = infeasible_;
    }
    for (const TrialId contender : contenders) {
        keep_if_lower(contender, problem_->statement.violation(problem_->trials->outputs(contender),
                                                               weights_));
    }
}

void Incumbent::keep_if_lower(TrialId trial, double value) {
    if (best_ == no_trial || value < value_) {
        best_ = trial;
        value_ = value;
    }
}

EVOLVENT_RARE TrialId best_stored(const Problem& problem) {
    Incumbent incumbent(problem);
    for (TrialId trial = 0; trial < problem.trials->size(); ++trial) {
        if (problem.usable(trial)) incumbent.offer(trial);
    }
    return incumbent.trial();
}

}  // namespace evolvent
