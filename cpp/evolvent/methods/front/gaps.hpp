// Trust-region steps from the designs of a front into the gaps between them.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/methods/front/site.hpp"
#include "evolvent/methods/proposer.hpp"

namespace evolvent {

/// Asks for the move that is worth most among all sites. What it finds inherits the site's region.
///
/// A move's worth can only fall as the front fills, so just the leading sites are planned anew.
class Gaps final : public Proposer {
  public:
    /// `last_gain` is to hold the hypervolume that the latest trial has added.
    Gaps(const Observations& seen, const Frontier& frontier, const Outline& outline,
         const double& last_gain)
        : seen_(&seen), frontier_(&frontier), outline_(&outline), last_gain_(&last_gain) {}

    Claim claim() const override { return {frontier_->trials().empty() ? 0.0 : 8.0}; }

    /// Makes sites of these trials. One that has left the front stays while it has a move.
    void add(std::span<const TrialId> trials);

    /// Open questions count as if they had brought what they promise.
    std::optional<Ticket> ask(std::span<double> point) override;

    void tell(Ticket ticket, TrialId trial) override;
    void notice(TrialId trial) override;

    void transfer(Snapshot& snapshot) override { snapshot(entries_, questions_, scale_, plans_); }

  private:
    struct Entry {
        Site site;
        double worth = 0;  // of its last plan

        void transfer(Snapshot& snapshot) { snapshot(site, worth); }
    };
    struct Question {
        Ticket ticket = 0;
        Site site;
        Move move;

        void transfer(Snapshot& snapshot) { snapshot(ticket, site, move); }
    };

    void rescale(const Scale& scale);

    const Observations* seen_;
    const Frontier* frontier_;
    const Outline* outline_;
    const double* last_gain_;
    std::vector<Entry> entries_;
    std::vector<Question> questions_;
    Scale scale_;  // of the worths
    std::uint64_t plans_ = 0;
};

}  // namespace evolvent
