#include "evolvent/methods/front/frontier.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evolvent/core/shortlist.hpp"

namespace evolvent {
namespace {

constexpr std::size_t sample_size = 256;

/// Up to this many trials are compared with the whole front. More must first get past a few guards.
constexpr std::size_t most_contenders = 3000;
constexpr std::size_t most_guards = 16;

/// The ninth decile of those that are above 0, or 0.
double typical(const Vector& distances) {
    std::vector<double> positive;
    for (const double distance : distances) {
        if (std::isnormal(distance) && distance > 0) positive.push_back(distance);
    }
    if (positive.empty()) return 0;
    const auto decile = positive.begin() + (std::ssize(positive) - 1) * 9 / 10;
    std::ranges::nth_element(positive, decile);
    return *decile;
}

/// The design that is worst in this goal, of those that are not on the bad side of a lopsided
/// trade.
Index worst_in(Index goal, const Matrix& designs) {
    const Matrix tilted = designs.rowwise() + slight_alpha * designs.colwise().sum();
    Vector left = designs.row(goal);
    // The search is cut short, lest a large front of such designs cost the square of its size.
    for (int tries = 0;; ++tries) {
        Index worst = 0;
        left.maxCoeff(&worst);
        const auto betters = [&](const auto& other) {
            return (other.array() < tilted.col(worst).array()).all();
        };
        if (tries == 100 || std::ranges::none_of(tilted.colwise(), betters)) return worst;
        left[worst] = -1;
    }
}

}  // namespace

Vector goals_of(const Problem& problem, TrialId trial) {
    Vector goals(problem.statement.goal_count());
    for (Index i = 0; i < goals.size(); ++i) {
        goals[i] = problem.statement.goal(i, problem.trials->outputs(trial));
    }
    return goals;
}

Matrix normalized(const Scale& scale, Matrix goals) {
    // Products of up to eight of them are to stay finite.
    constexpr double furthest = 1e30;
    for (Index i = 0; i < goals.rows(); ++i) {
        auto row = goals.row(i).array();
        row = ((row / 2 - scale.best[i] / 2) * scale.per_range(i) * 2).min(furthest).max(-furthest);
    }
    return goals;
}

bool Frontier::add(TrialId trial) {
    if (problem_->trials->failed(trial)) return false;
    if (sample_.size() < sample_size) sample_.push_back(trial);
    if (!feasible(trial)) return false;
    const Vector own = goals_of(*problem_, trial);
    const auto front = goals();
    for (const auto& other : front.colwise()) {
        if ((other.array() <= own.array()).all()) return false;
    }
    std::size_t kept = 0;
    for (Index i = 0; i < front.cols(); ++i) {
        if ((own.array() <= front.col(i).array()).all()) continue;
        for (Index j = 0; j < own.size(); ++j) goals_[(kept * own.size()) + j] = front(j, i);
        trials_[kept++] = trials_[i];
    }
    trials_.resize(kept);
    trials_.push_back(trial);
    goals_.resize(kept * own.size());
    goals_.insert(goals_.end(), own.begin(), own.end());
    return true;
}

void Frontier::add(std::span<const TrialId> trials) {
    if (trials.size() <= most_contenders) {
        for (const TrialId trial : trials) add(trial);
        return;
    }
    for (const TrialId trial : evenly(trials, sample_size)) add(trial);
    for (const TrialId trial : contenders(trials)) add(trial);
}

bool Frontier::holds(TrialId trial) const {
    return std::ranges::find(trials_, trial) != trials_.end();
}

Scale Frontier::scale() const {
    Matrix others(goal_count(), std::ssize(sample_));
    for (Index i = 0; i < others.cols(); ++i) others.col(i) = goals_of(*problem_, sample_[i]);
    const Matrix front = trials_.empty() ? others : Matrix(goals());
    Scale scale{std::vector<double>(goal_count()), std::vector<double>(goal_count())};
    if (front.cols() == 0) return scale;

    // A decile is not misled by the lopsided designs, and so gives the units to find them in.
    for (Index i = 0; i < goal_count(); ++i) {
        scale.best[i] = front.row(i).minCoeff();
        scale.range[i] = typical(front.row(i).array() - scale.best[i]);
    }
    if (trials_.empty()) return scale;
    const Matrix designs = normalized(scale, front);
    for (Index i = 0; i < goal_count(); ++i) {
        scale.range[i] = front(i, worst_in(i, designs)) - scale.best[i];
        if (!std::isnormal(scale.range[i])) {
            scale.range[i] = typical(others.row(i).array() - scale.best[i]);
        }
    }
    return scale;
}

bool Frontier::feasible(TrialId trial) const {
    return problem_->score(trial).index == problem_->statement.feasible_index();
}

/// Whether the trial is no worse than the other in any goal.
bool Frontier::covers(TrialId trial, TrialId other) const {
    const auto own = problem_->trials->outputs(trial);
    const auto others = problem_->trials->outputs(other);
    for (Index i = 0; i < goal_count(); ++i) {
        if (problem_->statement.goal(i, own) > problem_->statement.goal(i, others)) return false;
    }
    return true;
}

/// A guard that stops a trial moves up in the line, and a trial that passes all takes the last
/// place.
std::vector<TrialId> Frontier::contenders(std::span<const TrialId> trials) const {
    std::vector<TrialId> guards;
    std::vector<TrialId> passed;
    for (const TrialId trial : trials) {
        if (!feasible(trial)) continue;
        const auto stop =
            std::ranges::find_if(guards, [&](TrialId guard) { return covers(guard, trial); });
        if (stop != guards.end()) {
            std::rotate(guards.begin(), stop, stop + 1);
            continue;
        }
        if (guards.size() == most_guards) guards.pop_back();
        guards.push_back(trial);
        passed.push_back(trial);
    }
    std::vector<TrialId> chosen = evenly(passed, most_contenders);
    for (Index i = 0; i < goal_count() && !passed.empty(); ++i) {
        chosen.push_back(std::ranges::min(passed, {}, [&](TrialId trial) {
            return problem_->statement.goal(i, problem_->trials->outputs(trial));
        }));
    }
    return chosen;
}

}  // namespace evolvent
