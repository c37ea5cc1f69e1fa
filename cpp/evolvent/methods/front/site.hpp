// A design on a front, with a trust region of its own, and the best step from it.
#pragma once

#include <cstdint>
#include <vector>

#include "evolvent/methods/front/outline.hpp"
#include "evolvent/methods/trust_region/planner.hpp"

namespace evolvent {

struct Move {
    std::vector<double> point;
    Vector goals;       ///< as the surrogates have them
    double gain = 0;    ///< the hypervolume that those would add
    double worth = 0;   ///< the same, allowing for the surrogates' errors; 0 if there is no move
    double length = 0;  ///< as a share of the radius

    void transfer(Snapshot& snapshot) { snapshot(point, goals, gain, worth, length); }
};

struct Site {
    TrialId trial = no_trial;
    double radius = 0;
    Lessons lessons;

    /// Fits a surrogate to each output, and tries a few aims on them: across the widest gap beside
    /// the design, and outwards in the goals that `number` picks.
    Move plan(const Observations& seen, const Outline& outline, std::uint64_t number);

    /// Resizes the region by how much of its gain a move has really brought.
    void learn(const Move& move, double gain);

    void transfer(Snapshot& snapshot) { snapshot(trial, radius, lessons); }
};

}  // namespace evolvent
