// The first trials of a search.
#pragma once

#include <cstdint>

#include "evolvent/methods/proposer.hpp"

namespace evolvent {

/// The centre of the box and a Latin hypercube, which need no answers. It goes on until a few
/// trials have not failed, and then sees to it that each label of a choice gets a trial.
class Opening final : public Proposer {
  public:
    explicit Opening(const Situation& situation);

    Claim claim() const override;
    std::optional<Ticket> ask(std::span<double> point) override;
    void notice(TrialId trial) override;
    void tell(Ticket /*ticket*/, TrialId trial) override { notice(trial); }
    void adopt(std::span<const TrialId> trials) override;
    bool roams(TrialId /*trial*/) const override { return true; }
    void transfer(Snapshot& snapshot) override { snapshot(asked_, answered_, untried_); }

  private:
    struct Label {
        std::size_t axis;
        double coordinate;
    };

    bool spreading() const;
    void strike_out_labels(std::span<const double> point);

    const Situation* situation_;
    std::uint64_t size_;  // of the hypercube
    std::uint64_t asked_ = 0;
    std::uint64_t answered_ = 0;  // trials that did not fail
    std::vector<Label> untried_;
};

}  // namespace evolvent
