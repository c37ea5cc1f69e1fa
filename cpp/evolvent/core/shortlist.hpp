// A few trials that stand for very many.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "evolvent/core/problem.hpp"

namespace evolvent {

/// At most `count` of the trials, at even steps.
std::vector<TrialId> evenly(std::span<const TrialId> trials, std::size_t count);

/// Those worth indexing for surrogates and start points, oldest first: all, unless that would take
/// a second. Then they are the best few thousand, as many of the others, and `wanted`.
std::vector<TrialId> shortlist(const Problem& problem, std::span<const TrialId> trials,
                               std::span<const TrialId> wanted = {});

}  // namespace evolvent
