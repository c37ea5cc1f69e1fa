#include "evolvent/methods/mgags/penalty.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/core/incumbent.hpp"

namespace evolvent {
namespace {

/// A beta that only just makes the estimate the minimizer would leave it tied with a violator.
constexpr double margin = 2;

/// The `count` trials nearest to `centre`, itself among them.
std::vector<TrialId> nearest(const Problem& problem, TrialId centre,
                             std::span<const TrialId> trials, std::size_t count) {
    std::vector<double> from(problem.space.dimension());
    std::vector<double> to(from.size());
    problem.locate(centre, from);
    std::vector<std::pair<double, TrialId>> ranked;
    for (const TrialId trial : trials) {
        problem.locate(trial, to);
        double distance = 0;
        for (std::size_t j = 0; j < to.size(); ++j) distance += std::pow(to[j] - from[j], 2);
        ranked.emplace_back(distance, trial);
    }
    std::vector<TrialId> chosen(std::min(count, ranked.size()));
    std::ranges::partial_sort(ranked, ranked.begin() + std::ssize(chosen));
    for (std::size_t i = 0; i < chosen.size(); ++i) chosen[i] = ranked[i].second;
    return chosen;
}

}  // namespace

Penalty::Penalty(const Problem& problem)
    : problem_(&problem), weights_(problem.statement.limit_count()) {}

bool Penalty::update(TrialId shown) {
    if (shown < next_update_) return false;
    while (next_update_ <= shown) {
        count_ = std::exchange(next_update_, next_update_ + 1 + (next_update_ / 4));
    }
    return renew();
}

bool Penalty::renew() {
    std::vector<TrialId> trials;
    Incumbent estimate(*problem_);
    for (TrialId trial = 0; trial < count_; ++trial) {
        if (problem_->trials->failed(trial) || !problem_->usable(trial)) continue;
        trials.push_back(trial);
        estimate.offer(trial);
    }
    if (trials.empty()) return false;
    balance(estimate.trial(), trials);
    raise(estimate.trial(), trials);
    return true;
}

double Penalty::value(TrialId trial) const {
    const auto outputs = problem_->trials->outputs(trial);
    return problem_->statement.goal(outputs) + problem_->statement.violation(outputs, weights_);
}

/// Gamma: near the estimate, each limit's term varies as much as the goal does.
void Penalty::balance(TrialId estimate, const std::vector<TrialId>& trials) {
    const auto near = nearest(*problem_, estimate, trials, 4 * (problem_->space.dimension() + 1));
    const auto spread = [&](const auto& quantity) {
        const double centre = quantity(problem_->trials->outputs(estimate));
        double total = 0;
        // A quantity that is flat nearby is judged over the whole box.
        for (const auto* among : {&near, &trials}) {
            for (const TrialId trial : *among) {
                total += std::abs(quantity(problem_->trials->outputs(trial)) - centre);
            }
            if (total > 0) return total / static_cast<double>(among->size());
        }
        return centre != 0 ? std::abs(centre) : 1.0;
    };
    const Statement& statement = problem_->statement;
    const double goal_spread = spread([&](auto outputs) { return statement.goal(outputs); });
    for (std::size_t j = 0; j < weights_.size(); ++j) {
        weights_[j] =
            goal_spread / spread([&](auto outputs) { return statement.excess(j, outputs); });
    }
}

/// Beta: large enough that no trial which violates more than the estimate has a lower F.
void Penalty::raise(TrialId estimate, std::span<const TrialId> trials) {
    const Statement& statement = problem_->statement;
    const auto best = problem_->trials->outputs(estimate);
    const double least_violation = statement.violation(best, weights_);
    double factor = 1;
    for (const TrialId trial : trials) {
        const auto outputs = problem_->trials->outputs(trial);
        const double worse = statement.violation(outputs, weights_) - least_violation;
        const double gain = statement.goal(best) - statement.goal(outputs);
        if (worse > 0) factor = std::max(factor, margin * gain / worse);
    }
    for (double& weight : weights_) weight *= factor;
}

}  // namespace evolvent
