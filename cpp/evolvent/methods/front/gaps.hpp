// Trust-region steps from the designs of a front into the gaps between them.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/methods/front/site.hpp"

namespace evolvent {

/// Asks for the move that is worth most among all sites. What it finds inherits the site's region.
///
/// A move's worth can only fall as the front fills, so just the leading sites are planned anew.
class Gaps {
  public:
    Gaps(const Observations& seen, const Frontier& frontier) : seen_(&seen), frontier_(&frontier) {}

    /// Makes sites of these trials. One that has left the front stays while it has a move.
    void add(std::span<const TrialId> trials);

    /// Open questions count as if they had brought what they promise.
    std::optional<Ticket> ask(Outline outline, std::span<double> point);

    /// `gain` is the hypervolume that the trial has added.
    void tell(Ticket ticket, TrialId trial, double gain);

    void transfer(Snapshot& snapshot) { snapshot(entries_, questions_, scale_, plans_); }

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
    std::vector<Entry> entries_;
    std::vector<Question> questions_;
    Scale scale_;  // of the worths
    std::uint64_t plans_ = 0;
};

}  // namespace evolvent
