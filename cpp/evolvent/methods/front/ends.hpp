// The ends of a front, which set the scale of its goals.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "evolvent/methods/front/frontier.hpp"
#include "evolvent/methods/front/pursuit.hpp"

namespace evolvent {

/// For each goal in turn, a descent from the trial that is best in it.
class Ends {
  public:
    /// Each descent ends on a step shorter than `tolerance`, or after `steps_per_axis`.
    Ends(const Problem& problem, const Frontier& frontier, double tolerance, double steps_per_axis);

    /// To be shown every trial, before any `tell` of it.
    void add(TrialId trial) { pursuit_.add(trial); }

    /// Nothing if a descent waits, if all have ended, or if all trials have failed.
    std::optional<Ticket> ask(std::span<double> point);
    void tell(Ticket ticket, TrialId trial);

    bool found() const { return next_goal_ == goal_count_ && !pursuit_.running(); }
    void start_over() { next_goal_ = 0; }

    void transfer(Snapshot& snapshot) { snapshot(pursuit_, next_goal_); }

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
