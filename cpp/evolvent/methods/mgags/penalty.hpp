// Limits folded into the goal: F = f + beta sum gamma_j (|g_j| + g_j), Gergel et al. (1992), eq. 6.
#pragma once

#include <span>
#include <vector>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// Finds beta and gamma from the stored outputs. They are set anew each time the count of trials
/// has grown by a quarter, from the trials up to then, so they do not depend on how a run was
/// broken up and cost a constant time a trial.
class Penalty {
  public:
    explicit Penalty(const Problem& problem);

    /// Call with the count of trials shown so far. Returns whether the values have changed.
    bool update(TrialId shown);

    /// Sets the values anew from the same trials, for a goal that has changed.
    bool renew();

    /// F at a trial that has not failed.
    double value(TrialId trial) const;

    void transfer(Snapshot& snapshot) { snapshot(weights_, count_, next_update_); }

  private:
    void balance(TrialId estimate, const std::vector<TrialId>& trials);
    void raise(TrialId estimate, std::span<const TrialId> trials);

    const Problem* problem_;
    std::vector<double> weights_;  // 2 beta gamma_j, since |g| + g is twice the excess
    TrialId count_ = 0;            // of the trials that they come from
    TrialId next_update_ = 2;
};

}  // namespace evolvent
