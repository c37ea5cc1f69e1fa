#include "evolvent/core/observations.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <iterator>
#include <numeric>
#include <utility>

#include "evolvent/core/incumbent.hpp"

namespace evolvent {

Observations::Observations(const Problem& problem, Judge judge)
    : problem_(&problem),
      judge_(std::move(judge)),
      index_(problem.space.dimension()),
      weights_(problem.statement.limit_count(), 1.0),
      roundings_(problem.statement.pieces().size()) {}

bool Observations::add(TrialId trial) {
    const std::size_t dimension = space().dimension();
    if (trial >= known_.size()) {
        known_.resize(trial + 1);
        standings_.resize(trial + 1);
        points_.resize(known_.size() * dimension);
    }
    if (known_[trial]) return false;
    known_[trial] = true;
    trials_.push_back(trial);
    standings_[trial] = assess(trial);
    problem_->locate(trial, std::span(points_).subspan(trial * dimension, dimension));
    index_.insert(trial, point(trial));
    if (!is(failed, trial)) {
        if (best_ == no_trial || beats(trial, best_)) best_ = trial;
        for (std::size_t i = 0; const Goal& piece : problem_->statement.pieces())
            roundings_[i++].see(problem_->trials->outputs(trial)[piece.output]);
    }
    if (!weights_.empty() && best_ != no_trial && std::has_single_bit(trials_.size())) weigh();
    return true;
}

double Observations::distance(TrialId from, TrialId to) const {
    double sum = 0;
    for (std::size_t j = 0; j < space().dimension(); ++j) {
        const double offset = point(from)[j] - point(to)[j];
        sum += offset * offset;
    }
    return std::sqrt(sum);
}

double Observations::grain(std::size_t piece, TrialId trial) const {
    const std::size_t output = problem_->statement.pieces()[piece].output;
    return roundings_[piece].grain(problem_->trials->outputs(trial)[output]);
}

Score Observations::assess(TrialId trial) const {
    const Score score = problem_->score(trial);
    if (score.index == 0) return {failed, 0};
    if (score.index == problem_->statement.feasible_index()) {
        return {feasible, judge_ ? judge_(trial) : score.value};
    }
    return {infeasible, problem_->statement.violation(problem_->trials->outputs(trial), weights_)};
}

void Observations::transfer(Snapshot& snapshot) {
    std::vector<TrialId> trials = trials_;
    snapshot(trials);
    if (snapshot.reading()) {
        for (const TrialId trial : trials) add(trial);
    }
    snapshot(weighings_);
}

void Observations::weigh() {
    std::vector<TrialId> answered;
    std::ranges::copy_if(trials_, std::back_inserter(answered),
                         [&](TrialId trial) { return !problem_->trials->failed(trial); });
    weights_ = evolvent::limit_weights(*problem_, answered);
    reassess();
}

void Observations::reassess() {
    if (best_ == no_trial) return;
    ++weighings_;
    for (const TrialId trial : trials_) standings_[trial] = assess(trial);
    best_ = *std::ranges::min_element(trials_, [&](TrialId a, TrialId b) { return beats(a, b); });
}

std::vector<std::size_t> pressing_limits(const Observations& seen) {
    constexpr std::size_t most_limits = 40;
    const Statement& statement = seen.problem().statement;
    std::vector<std::size_t> limits(statement.limit_count());
    std::iota(limits.begin(), limits.end(), 0);
    if (limits.size() <= most_limits) return limits;
    const auto outputs = seen.problem().trials->outputs(seen.best());
    std::ranges::stable_sort(limits, std::greater{}, [&](std::size_t j) {
        return seen.limit_weights()[j] * statement.excess(j, outputs);
    });
    limits.resize(most_limits);
    return limits;
}

}  // namespace evolvent
