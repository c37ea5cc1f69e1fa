// The descents as proposers: one for each prospect.
#pragma once

#include <cstddef>

#include "evolvent/methods/proposer.hpp"
#include "evolvent/methods/trust_region/descents.hpp"

namespace evolvent {

/// A global trial is worth less in more dimensions, so all their claims grow with the dimension.
class DescentTurns : public Proposer {
  public:
    std::optional<Ticket> ask(std::span<double> point) final {
        return descents_->ask(prospect_, point);
    }
    void tell(Ticket ticket, TrialId trial) final { descents_->tell(ticket, trial); }

  protected:
    DescentTurns(const Situation& situation, Descents& descents, Prospect prospect)
        : situation_(&situation), descents_(&descents), prospect_(prospect) {}

    const Situation* situation_;
    Descents* descents_;

  private:
    Prospect prospect_;
};

class LeadingDescent final : public DescentTurns {
  public:
    LeadingDescent(const Situation& situation, Descents& descents)
        : DescentTurns(situation, descents, Prospect::leading) {}

    Claim claim() const override;
};

class HopefulDescents final : public DescentTurns {
  public:
    HopefulDescents(const Situation& situation, Descents& descents)
        : DescentTurns(situation, descents, Prospect::hopeful) {}

    Claim claim() const override;
};

/// For a statement of roots, whose start points alone would miss a root's close twin. With a goal
/// they gain nothing on any suite.
class SpeculativeDescents final : public DescentTurns {
  public:
    SpeculativeDescents(const Situation& situation, Descents& descents)
        : DescentTurns(situation, descents, Prospect::speculative) {}

    Claim claim() const override;
};

class BeatenDescents final : public DescentTurns {
  public:
    BeatenDescents(const Situation& situation, Descents& descents)
        : DescentTurns(situation, descents, Prospect::beaten) {}

    Claim claim() const override;
};

}  // namespace evolvent
