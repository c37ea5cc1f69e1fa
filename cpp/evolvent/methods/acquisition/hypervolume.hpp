// The trial that the surrogates expect to add most to a front.
#pragma once

#include "evolvent/methods/acquisition/surrogate_search.hpp"
#include "evolvent/methods/front/outline.hpp"

namespace evolvent {

/// What a front leaves open is a union of boxes, each below a corner. A design gains at least its
/// part of one box, and the expectation of that is a product over the goals.
class ExpectedHypervolume final : public SurrogateSearch {
  public:
    ExpectedHypervolume(const Situation& situation, Surrogates& surrogates,
                        const Frontier& frontier)
        : SurrogateSearch(situation, surrogates), frontier_(&frontier) {}

    Claim claim() const override;

  private:
    std::vector<TrialId> focus() const override;
    void prepare(Acquisition& acquisition, Box& box) override;
    void aim_from(const Vector& point, Acquisition& acquisition) const override;

    const Frontier* frontier_;
    Outline outline_;  // with what the open questions promise
};

}  // namespace evolvent
