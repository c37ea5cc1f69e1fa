// The trials that a method has been shown, as the surrogates need them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "evolvent/core/kd_tree.hpp"
#include "evolvent/core/precision.hpp"
#include "evolvent/core/problem.hpp"

namespace evolvent {

/// Knows where the trials lie, which are near a point, and which of two is better.
class Observations {
  public:
    /// The indices of a `standing`.
    enum Standing : std::uint8_t { failed, infeasible, feasible };

    /// Stands in for the goal of a feasible trial.
    using Judge = std::function<double(TrialId)>;

    explicit Observations(const Problem& problem, Judge judge = {});

    /// False if the trial is in the observations already.
    bool add(TrialId trial);

    bool knows(TrialId trial) const { return trial < known_.size() && known_[trial]; }

    const Problem& problem() const { return *problem_; }
    const Space& space() const { return problem_->space; }
    std::size_t size() const { return trials_.size(); }

    std::span<const double> point(TrialId trial) const {
        return std::span(points_).subspan(trial * space().dimension(), space().dimension());
    }
    const KdTree& index() const { return index_; }
    double distance(TrialId from, TrialId to) const;

    /// The goal of a feasible trial; of an infeasible one, its violations in comparable units.
    Score standing(TrialId trial) const { return standings_[trial]; }
    bool beats(TrialId trial, TrialId other) const {
        return standing(trial).beats(standing(other));
    }

    /// The same, but of equals the oldest wins, as it does for a run's best trial.
    bool precedes(TrialId trial, TrialId other) const {
        return trial < other ? !beats(other, trial) : beats(trial, other);
    }

    bool is(Standing kind, TrialId trial) const {
        return trial != no_trial && standing(trial).index == kind;
    }

    /// What makes violations of the limits comparable.
    std::span<const double> limit_weights() const { return weights_; }

    /// One unit of the last digit to which the model prints a piece of the goals, at a trial.
    double grain(std::size_t piece, TrialId trial) const;

    bool judged() const { return judge_ != nullptr; }

    /// Call when the judge, or the statement's scalarization, has changed.
    void reassess();

    /// Counts those calls and the changes of units, which come each time the count of trials has
    /// doubled.
    std::size_t weighings() const { return weighings_; }

    /// `no_trial` while all have failed.
    TrialId best() const { return best_; }

    void transfer(Snapshot& snapshot);

  private:
    Score assess(TrialId trial) const;
    void weigh();

    const Problem* problem_;
    Judge judge_;
    std::vector<TrialId> trials_;
    std::vector<bool> known_;
    std::vector<double> points_;
    std::vector<Score> standings_;
    KdTree index_;
    std::vector<double> weights_;
    std::vector<Rounding> roundings_;  // of the goals' pieces
    std::size_t weighings_ = 0;
    TrialId best_ = no_trial;
};

/// The limits that are worth a surrogate: all or, of very many, those that the best trial breaks or
/// is nearest to. That bounds the time of a choice.
std::vector<std::size_t> pressing_limits(const Observations& seen);

}  // namespace evolvent
