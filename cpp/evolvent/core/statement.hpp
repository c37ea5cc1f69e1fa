// Which outputs are goals and which have limits, and what a trial scores under that.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "evolvent/core/formula.hpp"
#include "evolvent/core/scalarization.hpp"
#include "evolvent/core/trials.hpp"
#include "evolvent/support/numbers.hpp"

namespace evolvent {

/// Minimize sign x output. With a sign of 0, only meet the limits.
struct Goal {
    std::size_t output;
    double sign;

    bool operator==(const Goal&) const = default;
};

/// The whole is the highest of its pieces, as max(a, b) is, or abs(a). They lack its kink.
struct Piecewise {
    Goal whole;
    std::vector<Goal> pieces;
};

/// The last outputs of a statement may be readouts, and then formulas. See the mirror in
/// trials.hpp.
struct Derivation {
    std::vector<std::shared_ptr<const Readout>> readouts;
    std::vector<Formula> formulas;
    std::vector<Piecewise> splits;
};

/// Holds where g = sign (output - bound) <= 0.
struct Limit {
    std::size_t output;
    double sign;
    double bound;
};

/// A trial as the index method ranks it: a higher index is better, then a lower value.
struct Score {
    /// 0 for a failed trial; j + 1 if limit j is the first that it breaks; else the count of limits
    /// plus one.
    int index;
    /// The excess over that limit, or the goal of a feasible trial. 0 for a failed one.
    double value;

    bool beats(Score other) const {
        return index != other.index ? index > other.index : value < other.value;
    }
};

class Statement {
  public:
    static constexpr std::size_t max_limits = 10'000;
    static constexpr std::size_t max_goals = 8;

    /// Throws std::invalid_argument if an output or a count is out of range. `further` are outputs
    /// that a method will put limits on. A limit that can be split becomes one for each piece.
    Statement(std::size_t output_count, std::vector<Goal> goals, std::vector<Limit> limits,
              std::vector<std::size_t> further = {},
              std::shared_ptr<const Derivation> derivation = {});

    std::size_t output_count() const { return output_count_; }
    std::size_t goal_count() const { return goals_.size(); }
    std::size_t limit_count() const { return limits_.size(); }
    std::span<const Goal> goals() const { return goals_; }
    std::span<const Limit> limits() const { return limits_; }
    int feasible_index() const { return static_cast<int>(limits_.size()) + 1; }

    Readouts readouts() const { return derivation_ ? derivation_->readouts : Readouts(); }
    std::span<const Formula> formulas() const;

    /// Whether its columns are those of a mirror of these trials, and not their own.
    bool needs_mirror(const Trials& trials) const {
        return trials.has_keys() || (derivation_ && output_count_ != trials.output_count());
    }

    /// The limits as they were given, and those that one of them has become.
    std::span<const Limit> stated_limits() const { return stated_limits_; }
    std::vector<Limit> split(const Limit& limit) const;

    /// The pieces of all goals, and the goal that each belongs to. Most goals are their only piece.
    std::span<const Goal> pieces() const { return pieces_; }
    const std::vector<std::size_t>& owners() const { return owners_; }

    /// Turns a goal in the user's sign into one to minimize, and back.
    double oriented(double value, std::size_t goal = 0) const { return goals_[goal].sign * value; }

    double goal(std::size_t goal, std::span<const double> outputs) const {
        return oriented(outputs[goals_[goal].output], goal);
    }

    /// The one value to minimize: the scalarization of the goals or, until there is one, the first.
    double goal(std::span<const double> outputs) const {
        return scalarization_.empty() ? goal(0, outputs) : scalarized(outputs);
    }

    /// The statement of just this goal, under further limits.
    Statement single(std::size_t goal, std::span<const Limit> further) const;

    /// The limit that keeps a goal, as it is minimized, from rising above `value`.
    Limit at_most(std::size_t goal, double value) const {
        return {goals_[goal].output, goals_[goal].sign, oriented(value, goal)};
    }

    /// For a method's own copy of the statement. The fingerprint leaves it out.
    void scalarize(Scalarization scalarization) { scalarization_ = std::move(scalarization); }
    const Scalarization& scalarization() const { return scalarization_; }

    double excess(std::size_t limit, std::span<const double> outputs) const {
        const auto& [output, sign, bound] = limits_[limit];
        return sign * (outputs[output] - bound);
    }

    /// Whether two limits bound one output from either side.
    bool opposite(std::size_t a, std::size_t b) const {
        return limits_[a].output == limits_[b].output && limits_[a].sign != limits_[b].sign;
    }

    /// How far the output may go below this limit before it breaks an opposite one; or infinity.
    double room(std::size_t limit) const;

    /// The sum over the broken limits of weight x excess.
    double violation(std::span<const double> outputs, std::span<const double> weights) const;

    /// Whether none is missing of the outputs that it names.
    bool can_judge(std::span<const double> outputs) const;

    /// For outputs that it can judge.
    Score score(std::span<const double> outputs) const {
        for (std::size_t j = 0; j < limits_.size(); ++j) {
            if (const double over = excess(j, outputs); over > 0) {
                return {static_cast<int>(j) + 1, over};
            }
        }
        return {feasible_index(), goal(outputs)};
    }

    std::uint64_t fingerprint() const;
    void transfer(Snapshot& snapshot) { snapshot(scalarization_); }

  private:
    double scalarized(std::span<const double> outputs) const;
    std::vector<Goal> pieces_of(const Goal& whole) const;

    std::size_t output_count_;
    std::vector<Goal> goals_;
    std::vector<Limit> stated_limits_;
    std::vector<std::size_t> further_;
    std::shared_ptr<const Derivation> derivation_;  // null if there is no readout or formula
    std::vector<Limit> limits_;
    std::vector<Goal> pieces_;
    std::vector<std::size_t> owners_;
    Scalarization scalarization_;
};

}  // namespace evolvent
