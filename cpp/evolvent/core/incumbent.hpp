// The best trial so far.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "evolvent/core/problem.hpp"

namespace evolvent {

/// For each limit, one over the median distance of these trials from it: weights that make
/// violations in different units comparable. The trials must not be failed ones.
std::vector<double> limit_weights(const Problem& problem, std::span<const TrialId> trials);

/// The feasible trial with the lowest goal or, while there is none, the least violating one.
/// Of equals, the first stays.
class Incumbent {
  public:
    explicit Incumbent(const Problem& problem) : problem_(&problem) {}

    void offer(TrialId trial);

    /// `no_trial` while all have failed.
    TrialId trial() const { return best_; }
    bool feasible() const { return feasible_; }

    /// The goal to minimize if `feasible()`, else the weighted violation.
    double value() const { return value_; }

  private:
    void offer_infeasible(TrialId trial);
    void keep_if_lower(TrialId trial, double value);

    const Problem* problem_;
    TrialId best_ = no_trial;
    bool feasible_ = false;
    double value_ = 0;
    std::vector<TrialId> infeasible_;
    std::vector<double> weights_;
};

/// The incumbent of all usable trials, as a run that was shown them in order has it.
TrialId best_stored(const Problem& problem);

}  // namespace evolvent
