// A global search along one line through the best trial.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "evolvent/support/snapshot.hpp"

namespace evolvent {

/// Samples on 0 to 1, each with its rise above the base, which is the lowest. It tries the floor of
/// a dip where that may be lower than the base, and else the gap that most easily hides a dip.
class Line {
  public:
    struct Sample {
        double at;
        double rise;
    };

    /// Makes this the base. The other samples are kept if it has moved only a little.
    void rebase(double at);

    /// Where to sample next, no closer than `finest` to a known sample.
    std::optional<double> next(double finest);

    /// A sample with a negative rise becomes the base.
    void add(Sample sample);

    const std::vector<Sample>& samples() const { return samples_; }
    double highest() const;

    /// The count of samples that are higher than both their neighbours.
    int peaks() const;

    void transfer(Snapshot& snapshot) { snapshot(samples_, base_, visits_); }

  private:
    std::optional<double> lowest_floor(double finest) const;
    std::optional<double> easiest_gap(double finest) const;

    std::vector<Sample> samples_;  // in order along the line
    double base_ = 0;
    std::uint32_t visits_ = 0;
};

}  // namespace evolvent
