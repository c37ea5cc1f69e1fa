// The surrogates' answers about stored trials, for callers that have no dense algebra.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "evolvent/core/problem.hpp"

namespace evolvent {

/// The mean of a design's readings, and its standard error. NaN where that cannot be told.
struct Measurement {
    double mean;
    double error;
};

enum class Outlook : std::uint8_t {
    sober,   ///< for an answer
    hopeful  ///< for a repeat: a design that is little known may yet be the best
};

/// The trials of a noisy model, to be ordered as those of an exact one are. A goal is its expected
/// mean. A limited output is the worst that its mean may be, with 95% confidence for all limits
/// together. Repeats, and the designs that the surrogates leave out, are stale.
///
/// The luckiest reading is seldom the best design. So designs are judged by the surrogates, which
/// pool the readings of neighbours. That follows from the trials alone, and so every report of a
/// study names the same answer.
Trials judged_trials(const Problem& problem, Outlook outlook = Outlook::sober);

/// A design is reported by its own readings alone. For each of these trials in turn, each output's.
std::vector<Measurement> measurements(const Problem& problem, std::span<const TrialId> trials);

}  // namespace evolvent
