// Makes a method of any search that works on comparisons.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "evolvent/methods/direct/feasible_first.hpp"
#include "evolvent/methods/direct/walk.hpp"
#include "evolvent/run/method.hpp"

namespace evolvent::direct {

/// Asks for all the points that the walk wants at once, and waits until each is answered.
///
/// If the walk's first points all fail, comparisons have nothing to go by. Exploration then try
/// ever farther from the start, and the walk begins anew at the first that does not fail. It is
/// exhausted when they give up, and diverged when the walk runs off towards infinity.
class DirectSearch final : public Method {
  public:
    /// `fingerprint` stands for the kind of walk and its settings, in snapshots.
    DirectSearch(const Problem& problem, std::unique_ptr<Walk> walk, std::uint64_t fingerprint);

    Proposal ask(double tolerance, std::span<double> point) override;
    void tell(Ticket ticket, TrialId trial) override;

    /// Stored trials serve by choosing the start, and as free answers.
    void adopt(std::span<const TrialId> /*trials*/) override {}

    std::vector<TrialId> optima() const override;
    void transfer(Snapshot& snapshot) override;

  private:
    std::span<Vertex> batch();
    void conclude_batch();
    void send_probe();
    bool runs_away(const Vertex& vertex) const;

    const Problem* problem_;
    std::unique_ptr<Walk> walk_;
    std::uint64_t fingerprint_;
    FeasibleFirst judge_;
    TrialId best_ = no_trial;
    bool converged_ = false;
    double narrowest_ = infinity;
    std::uint64_t since_narrowest_ = 0;  // batches

    std::uint64_t asked_ = 0;  // of this batch
    std::uint64_t answered_ = 0;

    bool probing_ = false;
    std::uint64_t probes_sent_ = 0;
    std::vector<Vertex> probe_;  // none once they have given up
};

}  // namespace evolvent::direct
