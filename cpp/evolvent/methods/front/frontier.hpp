// The known front: the feasible trials that no other betters in every goal.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "evolvent/run/method.hpp"
#include "evolvent/surrogate/quadratic.hpp"

namespace evolvent {

/// A trial's goals, each to be minimized.
Vector goals_of(const Problem& problem, TrialId trial);

/// Goals as shares of their ranges, measured from the best values. Each column is a design.
Matrix normalized(const Scale& scale, Matrix goals);

class Frontier {
  public:
    explicit Frontier(const Problem& problem) : problem_(&problem) {}

    /// Returns whether the trial has joined the front. Of equals, the first stays.
    bool add(TrialId trial);

    /// Takes a time in proportion to the count. So if very many may be on the front, it keeps the
    /// best in each goal and an even sample of the others.
    void add(std::span<const TrialId> trials);

    const std::vector<TrialId>& trials() const { return trials_; }
    bool holds(TrialId trial) const;

    /// A column for each of those trials.
    Eigen::Map<const Matrix> goals() const {
        return {goals_.data(), goal_count(), std::ssize(trials_)};
    }

    /// Each goal's best value, and its range on the front. A design that gains next to nothing in
    /// one goal at a great loss in another does not count, for it could stretch a range without
    /// bound. Where the front has no range, the typical distance of other trials stands in.
    Scale scale() const;

    void transfer(Snapshot& snapshot) { snapshot(trials_, goals_, sample_); }

  private:
    Index goal_count() const { return static_cast<Index>(problem_->statement.goal_count()); }
    bool feasible(TrialId trial) const;
    bool covers(TrialId trial, TrialId other) const;
    std::vector<TrialId> contenders(std::span<const TrialId> trials) const;

    const Problem* problem_;
    std::vector<TrialId> trials_;
    std::vector<double> goals_;
    std::vector<TrialId> sample_;  // the first trials that did not fail
};

}  // namespace evolvent
