// One source of trials in the default method.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/core/observations.hpp"
#include "evolvent/run/method.hpp"
#include "evolvent/support/numbers.hpp"

namespace evolvent {

/// What the portfolio has noted of a proposer's trials.
struct Account {
    double spent = 0;   ///< all that it has asked for
    double barren = 0;  ///< those since its last news: a gain that was no mere polish
    double idle = 0;    ///< those since its last gain of any size

    double gains = 0;  ///< of its recent trials, and their count; both fade with time
    double recent = 0;
};

/// The turns that a proposer asks for, before any that it earns by its gains. A turn is one trial,
/// and the trials are shared in proportion: {3} gets three for each of the exploration's.
struct Claim {
    /// For each turn of the exploration. With infinity it goes first, and with 0 it gets none.
    double turns = 0;

    /// After so many trials without news, it gets half of them. It fades, but never stops.
    double patience = infinity;

    /// With those that it earns. This keeps the search dense in the box.
    double most_turns = 30;

    double fading(const Account& account) const {
        return 1 / (1 + square(account.barren / patience));
    }
    double faded(const Account& account) const { return turns * fading(account); }
};

/// A trial under way.
struct OpenQuestion {
    Ticket ticket = 0;
    std::vector<double> point;

    void transfer(Snapshot& snapshot) { snapshot(ticket, point); }
};

/// All that the proposers of a portfolio share.
struct Situation {
    Observations seen;
    std::vector<OpenQuestion> open;
    double inherited = 0;  ///< the count of trials that were made for other statements

    /// Whether other trials are under way, which they never are in a serial run.
    bool crowded() const { return !open.empty(); }
    bool noisy() const { return seen.problem().trials->noisy(); }
    bool feasible() const { return seen.is(Observations::feasible, seen.best()); }
    double dimension() const { return static_cast<double>(seen.space().dimension()); }
    double trials() const { return static_cast<double>(seen.size()); }

    /// Falls from 1, and is a half after so many trials of its own. Inherited ones lie elsewhere.
    double youth(double half_life) const {
        return 1 / (1 + power((trials() - inherited) / half_life, 4));
    }

    /// Grows to 1. Early on, the best basin is seldom the last one, and work on it is mostly lost.
    double maturity() const {
        return std::min(1.0, square(trials() / std::min(40 * dimension(), 80.0)));
    }

    void transfer(Snapshot& snapshot) { snapshot(seen, open, inherited); }
};

/// To add one, write `claim` and `ask`, make it a member of the class in portfolio/auto.cpp or
/// front.cpp, and `enlist` it there. `Crossover` in front/variations.hpp is a short example.
///
/// It reads the trials from the `Situation`, which has each before a proposer hears of it. The same
/// trials must lead to the same points, so it draws its random numbers by `scatter` from a counter.
/// Several of its questions may be open at once, and be answered in any order.
class Proposer {
  public:
    Proposer() = default;
    Proposer(const Proposer&) = delete;
    Proposer& operator=(const Proposer&) = delete;
    virtual ~Proposer() = default;

    /// It is asked before every trial, so it must be quick.
    virtual Claim claim() const = 0;

    /// Writes all coordinates of a point in the unit cube, or gives its turn away by returning
    /// nothing. The run rounds the point to a design, and repairs it if it breaks a constraint.
    /// The ticket, of up to 60 bits, comes back in `tell`. With no use for one, return 0.
    virtual std::optional<Ticket> ask(std::span<double> point) = 0;

    /// The trial that a question repeats, if the model is noisy.
    virtual TrialId repeated(Ticket /*ticket*/) const { return no_trial; }

    /// The answer to its own question: maybe a failed trial, or an old one at the same design.
    virtual void tell(Ticket /*ticket*/, TrialId /*trial*/) {}

    /// A new trial that another proposer has asked for.
    virtual void notice(TrialId /*trial*/) {}

    /// Trials from outside the portfolio.
    virtual void adopt(std::span<const TrialId> /*trials*/) {}

    /// Whether this trial of its own roams the box, and so may show where a descent should start.
    virtual bool roams(TrialId /*trial*/) const { return false; }

    /// Having found the best trial, whether it is still at work there. A descent would be too
    /// early.
    virtual bool follows_up() const { return false; }

    /// Lists all its state that changes, or a resumed run would take another path.
    virtual void transfer(Snapshot& /*snapshot*/) {}

    /// The portfolio keeps it, and saves it too.
    Account account;
};

}  // namespace evolvent
