// The points at which descents have ended, and which of them are distinct local optima.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "evolvent/core/observations.hpp"

namespace evolvent {

class Optima {
  public:
    /// Ends that are nearer than `apart` are one, and the best of them stays.
    Optima(const Observations& seen, double apart) : seen_(&seen), apart_(apart) {}

    void record(TrialId end);
    const std::vector<TrialId>& ends() const { return ends_; }

    /// Trials that differ in a discrete parameter are never near. `distance` counts as at least
    /// half of `apart`.
    bool near(TrialId trial, TrialId other, double distance) const;

    /// The discrete neighbours of an end that have yet to be tried, or nothing if one beats it.
    std::optional<std::vector<std::vector<double>>> untried_neighbours(TrialId end) const;

    /// The ends, best first.
    std::vector<TrialId> sorted() const;

    /// The same without those that are infeasible, that a discrete neighbour beats or may beat,
    /// or that share a level floor with an earlier one.
    std::vector<TrialId> confirmed() const;

    void transfer(Snapshot& snapshot) { snapshot(ends_); }

  private:
    bool same_discrete_values(std::span<const double> point, TrialId trial) const;
    bool share_a_floor(TrialId end, TrialId other) const;

    const Observations* seen_;
    double apart_;
    std::vector<TrialId> ends_;
};

}  // namespace evolvent
