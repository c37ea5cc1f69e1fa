// The ends of a front, which set the scale of its goals.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "evolvent/methods/front/frontier.hpp"
#include "evolvent/methods/front/pursuit.hpp"
#include "evolvent/methods/proposer.hpp"

namespace evolvent {

/// For each goal in turn, a descent from the trial that is best in it.
class Ends final : public Proposer {
  public:
    /// Each descent ends on a step shorter than `tolerance`, or after `steps_per_axis`.
    Ends(const Problem& problem, const Frontier& frontier, double tolerance, double steps_per_axis);

    /// To be shown every trial, before any `tell` of it.
    void add(TrialId trial) { pursuit_.add(trial); }

    Claim claim() const override { return {found() ? 0.0 : 20.0}; }

    /// Nothing if a descent waits, if all have ended, or if all trials have failed.
    std::optional<Ticket> ask(std::span<double> point) override;
    void tell(Ticket ticket, TrialId trial) override;

    bool found() const { return next_goal_ == goal_count_ && !pursuit_.running(); }
    void start_over() { next_goal_ = 0; }

    void transfer(Snapshot& snapshot) override { snapshot(pursuit_, next_goal_); }

  private:
    void pursue(std::size_t goal);

    const Frontier* frontier_;
    std::size_t goal_count_;
    double tolerance_;
    double most_steps_;
    Pursuit pursuit_;
    std::size_t next_goal_ = 0;
};

}  // namespace evolvent
