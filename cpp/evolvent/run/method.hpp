// What the run loop asks of a method.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/run/snapshot.hpp"
#include "evolvent/run/space.hpp"
#include "evolvent/run/statement.hpp"
#include "evolvent/run/trials.hpp"

namespace evolvent {

/// All that a method may read. It outlives the method.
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

/// A method's own mark on a point that it asked for. It comes back with the answer.
using Ticket = std::uint64_t;

struct Proposal {
    enum Kind : std::uint8_t {
        point,      ///< try the point that was written
        wait,       ///< nothing to ask until an answer comes
        converged,  ///< the tolerance is met
        exhausted,  ///< the method has no point left
        diverged,   ///< it has run off along an open axis
    };
    Kind kind;
    Ticket ticket = 0;
};

/// A state machine that never calls a model. It reads only the trials that it has been shown,
/// for the store may hold later ones while a run catches up from a snapshot.
class Method {
  public:
    Method() = default;
    Method(const Method&) = delete;
    Method& operator=(const Method&) = delete;
    virtual ~Method() = default;

    /// Writes the next point, in the space's coordinates. `tolerance` is a share of the box, or 0
    /// for none. It may decide when to stop but never where to go, so that a run can be continued.
    virtual Proposal ask(double tolerance, std::span<double> point) = 0;

    /// Answers come in any order. A point that was paid for before is answered by the old trial.
    virtual void tell(Ticket ticket, TrialId trial) = 0;

    /// Shows usable trials that the method did not ask for, oldest first.
    virtual void adopt(std::span<const TrialId> trials) = 0;

    /// Whether it never ends by itself, and so is to try every point of a finite space.
    virtual bool global() const { return false; }

    /// The trials at the distinct local optima that it has found, best first.
    virtual std::vector<TrialId> optima() const { return {}; }

    /// Where it weighs several goals: the scale that it uses, and the best trial on that scale.
    virtual std::optional<Scale> scale() const { return std::nullopt; }
    virtual std::optional<TrialId> best() const { return std::nullopt; }

    /// Lists the settings, by `expect`, and the state.
    virtual void transfer(Snapshot& snapshot) = 0;
};

/// A method's settings, which can start it on any problem.
class MethodSettings {
  public:
    virtual ~MethodSettings() = default;
    virtual std::unique_ptr<Method> make(const Problem& problem) const = 0;
};

}  // namespace evolvent
