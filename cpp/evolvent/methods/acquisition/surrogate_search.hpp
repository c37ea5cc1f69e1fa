// Bayesian optimization: the trial that the surrogates expect most of.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/methods/acquisition/acquisition.hpp"
#include "evolvent/methods/acquisition/sampling.hpp"

namespace evolvent {

/// Screens random points, and ascends from the best few. While the surrogates know nothing, as when
/// all trials have broken a limit that only says pass or fail, it fills the box evenly. A subclass
/// says what would be a gain.
class SurrogateSearch : public Proposer {
  public:
    SurrogateSearch(const Situation& situation, Surrogates& surrogates)
        : situation_(&situation), surrogates_(&surrogates) {}

    std::optional<Ticket> ask(std::span<double> point) final;
    TrialId repeated(Ticket ticket) const final { return static_cast<TrialId>(ticket - 1); }
    bool roams(TrialId trial) const final;
    void transfer(Snapshot& snapshot) override { snapshot(asked_); }

  protected:
    struct Candidate {
        double value = -infinity;
        Vector point;
    };

    /// Its trials go all over the box, so the exploration needs next to none beside them.
    static constexpr double most_turns = 1000;

    const Situation& situation() const { return *situation_; }
    const Surrogates& surrogates() const { return *surrogates_; }
    std::uint64_t asked() const { return asked_; }

  private:
    /// The best trials, of which there is at least one.
    virtual std::vector<TrialId> focus() const = 0;

    /// Comes once for each question, before the next. It may narrow the box.
    virtual void prepare(Acquisition& acquisition, Box& box) = 0;

    /// Aims the acquisition at the gain that is nearest at hand for this point.
    virtual void aim_from(const Vector& /*point*/, Acquisition& /*acquisition*/) const {}

    /// If so, the question is prepared anew.
    virtual bool rejects(const Acquisition& /*acquisition*/, const Candidate& /*best*/) {
        return false;
    }

    Box box_around(std::span<const double> centre) const;
    Candidate search(Acquisition& acquisition, const Box& box,
                     std::span<const TrialId> centres) const;
    double log_chance_of_gain(Acquisition& acquisition, const Candidate& candidate) const;
    void back_off_failures(Vector& point, std::span<const double> centre) const;
    TrialId as_good_to_repeat(const Acquisition& acquisition, const Vector& point) const;
    bool taken(const Vector& point) const;

    const Situation* situation_;
    Surrogates* surrogates_;
    std::uint64_t asked_ = 0;
};

}  // namespace evolvent
