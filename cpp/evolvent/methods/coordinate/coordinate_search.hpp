// Global searches along the axes through the best trial.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/methods/coordinate/line.hpp"
#include "evolvent/methods/proposer.hpp"
#include "evolvent/methods/trust_region/descents.hpp"

namespace evolvent {

/// Where parameters act more or less apart, N searches along lines do the work of one in the box.
///
/// The axes take turns. When one finds a better trial the others keep their samples, as if the goal
/// were a sum of a term for each. A few trials that move along two axes at once test whether it is.
class CoordinateSearch final : public Proposer {
  public:
    CoordinateSearch(const Situation& situation, const Descents& descents);

    /// Many turns if the goal proves rugged, and close to a sum.
    Claim claim() const override;
    bool follows_up() const override;

    /// Nothing until there is a feasible trial.
    std::optional<Ticket> ask(std::span<double> point) override;
    void tell(Ticket ticket, TrialId trial) override;

    /// The share of the lines' early samples that have shown a new peak.
    double roughness() const { return (peaks_ + 0.5) / (counted_ + 5); }

    /// Whether the tests have found the goal to be a sum, or have not yet been made.
    bool additive() const { return 2 * passed_ >= tests_; }

    void transfer(Snapshot& snapshot) override {
        snapshot(lines_, base_, turn_, questions_, tests_, passed_, counted_, peaks_);
    }

  private:
    struct Question {
        Ticket ticket;
        TrialId base;
        std::uint32_t axis;  // past the last for a test
        double at;           // for a test, the rise of a sum
    };

    std::optional<Question> test(std::size_t axis, std::span<double> point) const;

    const Situation* situation_;
    const Observations* seen_;
    const Descents* descents_;
    std::vector<Line> lines_;
    TrialId base_ = no_trial;
    std::uint64_t turn_ = 0;
    std::vector<Question> questions_;
    int tests_ = 0;
    int passed_ = 0;
    double counted_ = 0;
    double peaks_ = 0;
};

}  // namespace evolvent
