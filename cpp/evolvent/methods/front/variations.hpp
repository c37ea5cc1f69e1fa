// Designs made from those of a front, which no surrogate would suggest.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "evolvent/core/observations.hpp"
#include "evolvent/methods/front/outline.hpp"

namespace evolvent {

/// The pieces of a front often differ in only a few parameters, so these leap from one to another.
/// They need a design on the front, and return false if they find no point worth a trial.
class Variations {
  public:
    Variations(const Observations& seen, const Frontier& frontier, const Outline& outline)
        : seen_(&seen),
          frontier_(&frontier),
          outline_(&outline),
          rounds_(seen.space().dimension()) {}

    /// A design with one parameter set anywhere in its range.
    bool shift(std::span<double> point);

    /// A design with some parameters taken from another.
    bool cross(std::span<double> point);

    void transfer(Snapshot& snapshot) { snapshot(shifts_, rounds_, crossings_); }

  private:
    std::size_t axis_to_shift(std::span<const double> design) const;
    std::span<const double> pick(std::uint64_t number) const;

    const Observations* seen_;
    const Frontier* frontier_;
    const Outline* outline_;
    std::uint64_t shifts_ = 0;
    std::vector<std::uint64_t> rounds_;  // the shifts along each axis
    std::uint64_t crossings_ = 0;
};

}  // namespace evolvent
