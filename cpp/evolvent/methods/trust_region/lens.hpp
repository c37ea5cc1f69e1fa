// What a descent borrows from the surrogates: their warps, and the scale of their noise.
#pragma once

#include <vector>

#include "evolvent/core/observations.hpp"
#include "evolvent/surrogate/surrogates.hpp"

namespace evolvent {

/// Where the outputs are power laws, a quadratic in their logarithms holds far further than one in
/// their values. A descent keeps the lens that it has started with.
class Lens {
  public:
    /// Shows all as it is.
    Lens() = default;

    /// For the neighbourhood of the best trial. The surrogates must have caught up.
    Lens(const Observations& seen, Surrogates& surrogates);

    const InputWarp& inputs() const { return inputs_; }

    /// The pieces of a trial's goals, followed by its excess over each limit. Around the best
    /// trial, and around each limit, their units are the outputs' own.
    Vector values_of(const Observations& seen, TrialId trial) const;

    void transfer(Snapshot& snapshot) { snapshot(inputs_, bends_); }

  private:
    struct Bend {
        Index value = 0;  // its place among the values
        Limit around{};   // the output, and where its slope is 1
        Warp warp;
    };

    InputWarp inputs_;
    std::vector<Bend> bends_;
};

/// The share of the box below which jitter hides the slope of the goal, or of a limit, at the best
/// trial. It is 0 until trials that lie close together have shown that jitter, for a fitted
/// noise may also stand for fine detail that is smooth.
double jitter_scale(const Observations& seen, Surrogates& surrogates);

}  // namespace evolvent
