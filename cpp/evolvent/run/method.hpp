// What the run loop asks of a method.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "evolvent/core/problem.hpp"
#include "evolvent/support/snapshot.hpp"

namespace evolvent {

class Surrogates;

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

    /// For a noisy model: a trial whose design is to be run once more, in place of the point. The
    /// method is then told that trial, and the surrogates have the new reading.
    TrialId repeat = no_trial;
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

    /// A promise that each point is this far, in some coordinate, from all that it has asked or
    /// been shown. It spares the run the search for a stored answer.
    virtual double spacing() const { return 0; }

    /// A hint that so many more trials may come.
    virtual void reserve(std::size_t /*more*/) {}

    /// Where it is a portfolio: the name of each proposer, and how many points that has asked for.
    virtual std::vector<std::pair<std::string, double>> spending() const { return {}; }

    /// The trials at the distinct local optima that it has found, best first.
    virtual std::vector<TrialId> optima() const { return {}; }

    /// Where it weighs several goals: the scale that it uses, and the best trial on that scale.
    virtual std::optional<Scale> scale() const { return std::nullopt; }
    virtual std::optional<TrialId> best() const { return std::nullopt; }

    /// Lists the settings, by `expect`, and the state.
    virtual void transfer(Snapshot& snapshot) = 0;
};

/// A method's settings, which can start it on any problem. The surrogates outlive the method.
class MethodSettings {
  public:
    virtual ~MethodSettings() = default;
    virtual std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const = 0;
};

}  // namespace evolvent
