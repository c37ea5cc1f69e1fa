// The global trials of the default method.
#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/core/observations.hpp"
#include "evolvent/methods/mgags/mgags.hpp"
#include "evolvent/methods/proposer.hpp"

namespace evolvent {

/// MGAGS, set to find basins and leave their floors to the descents.
///
/// With a fixed r it would gather ever more of its trials at the best values. Here r grows with the
/// count of trials along one axis, which holds the densities in good and bad parts of the box at a
/// steady ratio. And the best fifth of the values, or for one goal in a plane the better half, all
/// count as equal. So a known pit draws no more trials than the plain around it.
class Exploration final : public Proposer, private Guide {
  public:
    Exploration(const Observations& seen, int density);

    Claim claim() const override { return {1}; }
    std::optional<Ticket> ask(std::span<double> point) override;
    void tell(Ticket ticket, TrialId trial) override;
    bool roams(TrialId /*trial*/) const override { return true; }

    void notice(TrialId trial) override;

    /// They count as its own.
    void adopt(std::span<const TrialId> trials) override;

    void transfer(Snapshot& snapshot) override;

  private:
    Score score(TrialId trial) const override;
    double room(std::span<const double> point, double to_beat) const override;
    void count_in(TrialId trial);
    void retune_if_due();

    const Observations* seen_;
    Mgags mgags_;
    std::vector<double> goals_;  // of its feasible trials
    std::size_t count_ = 0;
    std::size_t retuned_at_ = 0;
    std::size_t weighings_ = 0;
    double floor_ = -std::numeric_limits<double>::infinity();
};

}  // namespace evolvent
