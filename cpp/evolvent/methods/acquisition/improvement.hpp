// The trial that the surrogates expect to improve most on the best design.
#pragma once

#include "evolvent/methods/acquisition/surrogate_search.hpp"
#include "evolvent/methods/trust_region/descents.hpp"

namespace evolvent {

/// For one goal, or for the scalarization of several. Its trials are by turns bold, which take the
/// surrogates' doubt nearly at face value, and timid, which trust their means.
class ExpectedImprovement final : public SurrogateSearch {
  public:
    ExpectedImprovement(const Situation& situation, Surrogates& surrogates,
                        const Descents& descents)
        : SurrogateSearch(situation, surrogates), descents_(&descents) {}

    Claim claim() const override;
    bool follows_up() const override;
    void transfer(Snapshot& snapshot) override;

  private:
    std::vector<TrialId> focus() const override;
    void prepare(Acquisition& acquisition, Box& box) override;
    bool rejects(const Acquisition& acquisition, const Candidate& best) override;

    bool smooth() const;
    bool polished() const;
    bool stalled() const;
    bool is_bold() const;
    double step_to(std::span<const double> point, const InputWarp& warp) const;
    double hedging_reach(const InputWarp& warp) const;
    double survey(const Acquisition& acquisition, double reach);
    Daring daring() const;

    const Descents* descents_;
    double gap_ = 0;  // from the bar up to the good designs elsewhere, for this question
    TrialId polished_ = no_trial;  // a best trial at which only the descents can still gain
    TrialId leader_ = no_trial;    // the design with the best mean
};

}  // namespace evolvent
