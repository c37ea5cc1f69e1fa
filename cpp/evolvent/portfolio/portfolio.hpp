// The one scheduler of the default method.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "evolvent/methods/proposer.hpp"
#include "evolvent/methods/trust_region/start_points.hpp"

namespace evolvent {

/// Gives each proposer the turns that it claims, and more for what its trials have lately gained.
/// A subclass owns and enlists the proposers, and says what a gain is.
class Portfolio : public Method {
  public:
    Proposal ask(double tolerance, std::span<double> point) final;
    void tell(Ticket ticket, TrialId trial) final;
    bool global() const final { return true; }
    std::vector<std::pair<std::string, double>> spending() const final;
    void transfer(Snapshot& snapshot) override;

  protected:
    struct Gain {
        double size = 0;    ///< from 0 to 1
        bool news = false;  ///< whether it is more than polish
    };

    struct Terms {
        double earnings;     ///< the turns that go by gains, for each that is claimed
        double slight_rate;  ///< of gains a trial, at which half of those are given out
    };

    Portfolio(const Problem& problem, Observations::Judge judge, bool starts_in_turn, Terms terms);

    /// Of two whose turns fall together, the one that was enlisted first goes first.
    void enlist(std::string name, Proposer& proposer);

    /// For an ablation. Call it once all are enlisted.
    void leave_out(std::span<const std::string> names);

    /// Shows the proposers trials from outside, which are in the situation already.
    void share_out(std::span<const TrialId> trials);

    /// Of the last gain; null if that came from outside.
    const Proposer* finder() const;

    Situation situation_;
    StartPoints start_points_;

  private:
    struct Member {
        std::string name;
        Proposer* proposer;
        Claim claim{};
        double weight = 0;  // the turns that it gets
        double served = 0;  // the time of its last turn
    };

    virtual bool settled(double tolerance) const = 0;

    /// Comes before each question.
    virtual void prepare() {}

    /// Puts a trial into the situation. Nothing if it was there already.
    virtual std::optional<Gain> enter(TrialId trial) = 0;

    /// Comes after all proposers have heard of a new trial.
    virtual void review() {}

    void weigh();
    void credit(std::size_t member, Gain gain);

    Terms terms_;
    std::vector<Member> members_;
    std::vector<std::pair<double, std::size_t>> turns_;
    double time_ = 0;
    std::size_t finder_ = SIZE_MAX;
};

}  // namespace evolvent
