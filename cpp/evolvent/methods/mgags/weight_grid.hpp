// The front as in Gergel et al. (1992): MGAGS on a grid of weights, over the same trials.
#pragma once

#include <memory>
#include <utility>

#include "evolvent/methods/mgags/mgags.hpp"

namespace evolvent {

/// A round gives each weight vector of the grid a turn, in which MGAGS goes on from all the trials
/// so far. The first grid has just the ends, and each round makes it finer.
///
/// The tolerance is met when MGAGS has met it under every weight vector of a round.
struct GridSettings final : MethodSettings {
    explicit GridSettings(MgagsSettings for_each_weight) : mgags(std::move(for_each_weight)) {}

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    MgagsSettings mgags;
};

}  // namespace evolvent
