// Designs made from those of a front, which no surrogate would suggest.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "evolvent/core/observations.hpp"
#include "evolvent/methods/front/outline.hpp"
#include "evolvent/methods/proposer.hpp"

namespace evolvent {

/// The pieces of a front often differ in only a few parameters, so these leap from one to another.
class Variation : public Proposer {
  public:
    Variation(const Observations& seen, const Frontier& frontier, const Outline& outline)
        : seen_(&seen), frontier_(&frontier), outline_(&outline) {}

    bool roams(TrialId /*trial*/) const final { return true; }

  protected:
    std::span<const double> pick(std::uint64_t number) const;

    const Observations* seen_;
    const Frontier* frontier_;
    const Outline* outline_;
};

/// A design with one parameter set anywhere in its range.
class Mutation final : public Variation {
  public:
    using Variation::Variation;

    Claim claim() const override { return {frontier_->trials().empty() ? 0.0 : 2.0}; }
    std::optional<Ticket> ask(std::span<double> point) override;
    void transfer(Snapshot& snapshot) override { snapshot(shifts_, rounds_); }

  private:
    std::size_t axis_to_shift(std::span<const double> design) const;

    std::uint64_t shifts_ = 0;
    std::vector<std::uint64_t> rounds_;  // the shifts along each axis
};

/// A design with some parameters taken from another.
class Crossover final : public Variation {
  public:
    using Variation::Variation;

    Claim claim() const override { return {frontier_->trials().empty() ? 0 : 0.8}; }
    std::optional<Ticket> ask(std::span<double> point) override;
    void transfer(Snapshot& snapshot) override { snapshot(crossings_); }

  private:
    std::uint64_t crossings_ = 0;
};

}  // namespace evolvent
