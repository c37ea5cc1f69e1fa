// Descents towards a front from afar, which find its other pieces.
#pragma once

#include <optional>
#include <span>

#include "evolvent/methods/front/outline.hpp"
#include "evolvent/methods/front/pursuit.hpp"
#include "evolvent/methods/proposer.hpp"
#include "evolvent/methods/trust_region/start_points.hpp"

namespace evolvent {

/// One at a time, each starts at a start point and lowers all goals alike. It ends on the front, or
/// when it could not get there at its pace.
class Climbs final : public Proposer {
  public:
    Climbs(const Problem& problem, const Frontier& frontier, const Outline& outline,
           StartPoints& start_points)
        : frontier_(&frontier),
          outline_(&outline),
          start_points_(&start_points),
          pursuit_(problem) {}

    /// To be shown every trial, before any `tell` of it.
    void add(TrialId trial) { pursuit_.add(trial); }

    Claim claim() const override { return {frontier_->trials().empty() ? 20.0 : 2.0}; }
    std::optional<Ticket> ask(std::span<double> point) override;
    void tell(Ticket ticket, TrialId trial) override;

    void transfer(Snapshot& snapshot) override { snapshot(pursuit_); }

  private:
    const Frontier* frontier_;
    const Outline* outline_;
    StartPoints* start_points_;
    Pursuit pursuit_;
};

}  // namespace evolvent
