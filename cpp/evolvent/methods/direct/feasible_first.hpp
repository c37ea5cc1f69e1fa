// The one order in which all direct searches put trials.
#pragma once

#include <vector>

#include "evolvent/methods/direct/walk.hpp"
#include "evolvent/run/method.hpp"

namespace evolvent::direct {

/// Feasible trials come first, by their goal; then the others, by their violation; then the failed.
/// A label is a trial's id.
///
/// The violation is a sum of squares, which has no crease where one limit begins to hold. A plain
/// sum has, and so has the order by the first broken limit, and a direct search stalls in a crease.
/// Each excess counts as a share of the largest that its limit has shown, so units cancel.
class FeasibleFirst final : public Judge {
  public:
    explicit FeasibleFirst(const Problem& problem);

    /// To be called on each trial before it is compared.
    void note(TrialId trial);

    bool better(Label challenger, Label holder) const override;
    bool admissible(Label label) const override;

    void transfer(Snapshot& snapshot) { snapshot(scales_); }

  private:
    double violation(TrialId trial) const;

    const Problem* problem_;
    std::vector<double> scales_;  // for each limit, the farthest that a trial has been from it
};

}  // namespace evolvent::direct
