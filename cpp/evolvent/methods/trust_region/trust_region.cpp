#include "evolvent/methods/trust_region/trust_region.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "evolvent/core/shortlist.hpp"
#include "evolvent/methods/trust_region/descent.hpp"
#include "evolvent/methods/trust_region/polls.hpp"
#include "evolvent/support/hash.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

/// After so many failures for each parameter around a failed start, the method gives up.
constexpr std::size_t searches_per_axis = 30;

class TrustRegion final : public Method {
  public:
    TrustRegion(const Problem& problem, double radius) : seen_(problem), radius_(radius) {}

    Proposal ask(double tolerance, std::span<double> point) override {
        if (waiting_) return {Proposal::wait};
        if (best_ == no_trial) return look_for_a_start(point);
        const Proposal proposal = descent_.ask(seen_, tolerance, point);
        if (proposal.kind != Proposal::converged) return proposal;
        if (polled_ != best_) {
            polled_ = best_;
            polls_ = discrete_neighbours(seen_.space(), seen_.point(best_));
        }
        if (polls_.empty()) return proposal;
        std::ranges::copy(polls_.back(), point.begin());
        polls_.pop_back();
        waiting_ = true;
        return {Proposal::point};
    }

    void tell(Ticket ticket, TrialId trial) override {
        seen_.add(trial);
        if (!waiting_) {
            descent_.tell(seen_, ticket, trial);
        } else if (!seen_.is(Observations::failed, trial)) {
            // A discrete neighbour is judged after the continuous parameters have adapted to it.
            const auto axes =
                best_ == no_trial ? Descent::Axes::ordered : Descent::Axes::continuous;
            descent_ = Descent(seen_, trial, radius_, axes);
        }
        waiting_ = false;
        if (seen_.is(Observations::failed, trial)) return;
        if (best_ == no_trial || seen_.beats(trial, best_)) best_ = trial;
    }

    void adopt(std::span<const TrialId> trials) override {
        for (const TrialId trial : shortlist(seen_.problem(), trials)) seen_.add(trial);
    }

    std::vector<TrialId> optima() const override {
        const bool ended = polled_ == best_ && seen_.is(Observations::feasible, best_);
        return ended ? std::vector{best_} : std::vector<TrialId>{};
    }

    void transfer(Snapshot& snapshot) override {
        snapshot.expect(radius_);
        snapshot(seen_, descent_, best_, polled_, polls_, searches_, waiting_);
    }

  private:
    Proposal look_for_a_start(std::span<double> point) {
        const Space& space = seen_.space();
        if (searches_ > searches_per_axis * point.size()) return {Proposal::exhausted};
        const std::vector<double> start = space.start();
        const double rounds = static_cast<double>(searches_) / static_cast<double>(point.size());
        std::ranges::copy(start, point.begin());
        if (searches_ > 0) {
            const double distance =
                std::min(radius_ * (1 + rounds / 2), 0.5 + scatter(searches_, 0));
            hop(space, start, distance, searches_, point);
        }
        ++searches_;
        waiting_ = true;
        return {Proposal::point};
    }

    Observations seen_;
    double radius_;
    Descent descent_;
    TrialId best_ = no_trial;    // of its own trials
    TrialId polled_ = no_trial;  // the trial whose neighbours are in `polls_`
    std::vector<std::vector<double>> polls_;
    std::uint64_t searches_ = 0;
    bool waiting_ = false;  // for a trial at which a descent is to start
};

}  // namespace

TrustRegionSettings::TrustRegionSettings(double first_radius) : radius(first_radius) {
    require(radius > 0 && radius <= 1, "the radius must be from 0 to 1");
}

std::unique_ptr<Method> TrustRegionSettings::make(const Problem& problem,
                                                  Surrogates& /*surrogates*/) const {
    return std::make_unique<TrustRegion>(problem, radius);
}

}  // namespace evolvent
