// A search that sees past ripples: generations of trials around the best one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/core/observations.hpp"
#include "evolvent/methods/cmaes/distribution.hpp"
#include "evolvent/run/method.hpp"

namespace evolvent {

/// Where a goal is rugged or noisy, a descent ends in the nearest ripple. An evolution strategy
/// starts wide and follows the mean of its better trials, so it sinks into the funnel that the
/// ripples lie on. One trial of each generation is the bottom of a quadratic through the last ones.
///
/// When it has converged or stalled, it starts anew at the best trial. Labels keep that one's
/// value.
class Cmaes {
  public:
    explicit Cmaes(const Observations& seen);

    /// Nothing until there is a feasible trial, or while a whole generation is under way.
    std::optional<Ticket> ask(std::span<double> point);
    void tell(Ticket ticket, TrialId trial);

    /// How often it has started anew without having found a best trial.
    std::uint32_t vain_starts() const { return vain_starts_; }
    double reach() const { return distribution_.reach(); }

    void transfer(Snapshot& snapshot) {
        snapshot(distribution_, start_, members_, answers_, asked_, history_, generations_);
        snapshot(starts_, vain_starts_, record_, stale_, fruitful_);
    }

  private:
    void begin();
    void breed();
    void select();
    std::optional<Vector> bottom_of_trend() const;

    const Observations* seen_;
    std::vector<std::size_t> axes_;  // those that move
    SearchDistribution distribution_;
    TrialId start_ = no_trial;

    Matrix members_;                // of this generation, by columns
    std::vector<TrialId> answers_;  // to them; empty between generations
    std::size_t asked_ = 0;
    std::vector<TrialId> history_;  // the latest feasible ones
    std::uint64_t generations_ = 0;

    std::uint32_t starts_ = 0;
    std::uint32_t vain_starts_ = 0;
    TrialId record_ = no_trial;  // the best median of a generation since the start
    std::uint32_t stale_ = 0;    // generations since then
    bool fruitful_ = false;
};

}  // namespace evolvent
