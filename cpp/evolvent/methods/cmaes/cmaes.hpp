// A search that sees past ripples: generations of trials around the best one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/methods/cmaes/distribution.hpp"
#include "evolvent/methods/coordinate/coordinate_search.hpp"

namespace evolvent {

/// Where a goal is rugged or noisy, a descent ends in the nearest ripple. An evolution strategy
/// starts wide and follows the mean of its better trials, so it sinks into the funnel that the
/// ripples lie on. One trial of each generation is the bottom of a quadratic through the last ones.
///
/// When it has converged or stalled, it starts anew at the best trial. Labels keep that one's
/// value.
class Cmaes final : public Proposer {
  public:
    /// The others show it whether the goal is rugged, and whether a descent is doing well.
    Cmaes(const Situation& situation, const CoordinateSearch& lines, const Proposer& hopeful,
          const Proposer& exploration, const Proposer& leading, const Descents& descents);

    Claim claim() const override;
    bool follows_up() const override;

    /// Nothing until there is a feasible trial, or while a whole generation is under way.
    std::optional<Ticket> ask(std::span<double> point) override;
    void tell(Ticket ticket, TrialId trial) override;

    void transfer(Snapshot& snapshot) override {
        snapshot(distribution_, start_, members_, answers_, asked_, history_, generations_);
        snapshot(starts_, vain_starts_, record_, stale_, fruitful_, found_);
    }

  private:
    double ruggedness() const;
    void begin();
    void breed();
    void select();
    std::optional<Vector> bottom_of_trend() const;

    const Situation* situation_;
    const Observations* seen_;
    const CoordinateSearch* lines_;
    const Proposer* hopeful_;
    const Proposer* exploration_;
    const Proposer* leading_;
    const Descents* descents_;
    std::vector<std::size_t> axes_;  // those that move
    SearchDistribution distribution_;
    TrialId start_ = no_trial;

    Matrix members_;                // of this generation, by columns
    std::vector<TrialId> answers_;  // to them; empty between generations
    std::size_t asked_ = 0;
    std::vector<TrialId> history_;  // the latest feasible ones
    std::uint64_t generations_ = 0;

    std::uint32_t starts_ = 0;
    std::uint32_t vain_starts_ = 0;  // in a row, that have found no best trial
    TrialId record_ = no_trial;      // the best median of a generation since the start
    std::uint32_t stale_ = 0;        // generations since then
    bool fruitful_ = false;
    TrialId found_ = no_trial;  // the last of its trials that was the best
};

}  // namespace evolvent
