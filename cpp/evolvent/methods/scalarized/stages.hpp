// Several statements of one goal each, solved side by side on the same trials.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// With a global method the stages take short turns, so any budget serves them all, and the
/// tolerance is met when each has met it. A local method finishes one stage after another, each
/// from the trial that is then best for it.
struct StagesSettings : MethodSettings {
    explicit StagesSettings(std::shared_ptr<const MethodSettings> for_each_stage)
        : method(std::move(for_each_stage)) {}

    std::shared_ptr<const MethodSettings> method;
};

/// How much of a goal may be given up for the later ones.
struct Concession {
    double amount;
    double share;  ///< of the size of its best value, on top of that
};

/// The method of successive concessions. Stage i minimizes goal i, while each earlier goal stays
/// within its concession of the best value that its own stage has found.
struct PrioritySettings final : StagesSettings {
    PrioritySettings(std::shared_ptr<const MethodSettings> for_each_stage,
                     std::vector<Concession> for_all_but_the_last)
        : StagesSettings(std::move(for_each_stage)), concessions(std::move(for_all_but_the_last)) {}

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    std::vector<Concession> concessions;
};

/// Stage i minimizes the one goal, under limit i as well as the statement's.
struct LimitSweepSettings final : StagesSettings {
    LimitSweepSettings(std::shared_ptr<const MethodSettings> for_each_stage,
                       std::vector<Limit> one_for_each_stage)
        : StagesSettings(std::move(for_each_stage)), limits(std::move(one_for_each_stage)) {}

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    std::vector<Limit> limits;
};

}  // namespace evolvent
