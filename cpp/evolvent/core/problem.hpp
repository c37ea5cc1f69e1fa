// A statement about a model, with the trials that bear on it.
#pragma once

#include <memory>
#include <span>

#include "evolvent/core/space.hpp"
#include "evolvent/core/statement.hpp"
#include "evolvent/core/trials.hpp"

namespace evolvent {

/// It outlives the method that reads it.
struct Problem {
    Space space;
    Statement statement;
    std::shared_ptr<const Trials> trials;

    /// Whether the present model would add nothing to it that the statement needs.
    bool settled(TrialId trial) const {
        return !trials->stale(trial) &&
               (!trials->incomplete(trial) || statement.can_judge(trials->outputs(trial)));
    }

    /// The trial that answers a question at this design, or `no_trial` if one has to be made.
    TrialId answer_at(std::span<const double> x) const {
        return trials->find(x, [this](TrialId trial) { return settled(trial); });
    }

    /// Whether it is within the bounds, and the answer at its design. Methods see no others.
    bool usable(TrialId trial) const {
        const auto x = trials->x(trial);
        return space.contains(x) &&
               (trials->repeat(trial) ? answer_at(x) == trial : settled(trial));
    }

    Score score(TrialId trial) const {
        return trials->failed(trial) ? Score{0, 0} : statement.score(trials->outputs(trial));
    }
    void locate(TrialId trial, std::span<double> point) const {
        space.encode(trials->x(trial), point);
    }
};

}  // namespace evolvent
