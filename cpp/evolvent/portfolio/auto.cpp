#include "evolvent/portfolio/auto.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "evolvent/core/shortlist.hpp"
#include "evolvent/methods/acquisition/improvement.hpp"
#include "evolvent/methods/acquisition/opening.hpp"
#include "evolvent/methods/cmaes/cmaes.hpp"
#include "evolvent/methods/mgags/exploration.hpp"
#include "evolvent/methods/trust_region/descent_turns.hpp"
#include "evolvent/portfolio/portfolio.hpp"

namespace evolvent {
namespace {

/// A best trial this far from the last, as a share of the box, is news and no mere polish.
constexpr double news_distance = 0.01;

/// So is a gain of this share of all progress since the first few feasible records.
constexpr double news_gain = 0.05;
constexpr std::size_t first_records = 3;

/// The descents borrow from the surrogates each time that the trials have grown by this factor, and
/// once those hold only a selection, by that.
constexpr double early_growth = 1.07;
constexpr double late_growth = 1.5;

/// The first radius of a descent from the best trial is at most this share of the distance within
/// which enough trials for a plane lie, so that those serve it. The others are shares of the box.
constexpr double snug_share = 0.7;
constexpr double least_radius = 0.003;
constexpr double radius_in_a_ripple = 0.03;

/// In a crowd a shorter step goes beside each long one, so boldness costs no time.
constexpr double crowded_widening = 2.5;

/// The tolerance is met no sooner than so many trials a parameter after the last news.
constexpr double quiet_trials = 100;

class Auto final : public Portfolio {
  public:
    Auto(const Problem& problem, Surrogates& surrogates, const AutoSettings& settings)
        : Portfolio(problem, {}, settings.every_root, terms),
          surrogates_(&surrogates),
          descents_(situation_.seen, start_points_, settings.every_root),
          opening_(situation_),
          improvement_(situation_, surrogates, descents_),
          exploration_(situation_.seen, settings.density),
          leading_(situation_, descents_),
          hopeful_(situation_, descents_),
          speculative_(situation_, descents_),
          beaten_(situation_, descents_),
          coordinate_search_(situation_, descents_),
          cmaes_(situation_, coordinate_search_, hopeful_, exploration_, leading_, descents_) {
        const bool has_goal = !settings.every_root;
        enlist("opening", opening_);
        if (has_goal) enlist("acquisition", improvement_);
        enlist("leading descent", leading_);
        enlist("hopeful descents", hopeful_);
        enlist("exploration", exploration_);
        enlist("beaten descents", beaten_);
        if (has_goal) enlist("coordinate search", coordinate_search_);
        if (has_goal) enlist("CMA-ES", cmaes_);
        if (!has_goal) enlist("speculative descents", speculative_);
        leave_out(settings.left_out);
    }

    void adopt(std::span<const TrialId> offered) override;
    std::vector<TrialId> optima() const override { return descents_.optima(); }
    void transfer(Snapshot& snapshot) override;

  private:
    /// With a third of these earnings, the suite `failing` loses 0.04.
    static constexpr Terms terms{.earnings = 2.1, .slight_rate = 0.05};

    bool settled(double tolerance) const override;
    void prepare() override;
    std::optional<Gain> enter(TrialId trial) override;
    double first_radius(TrialId best) const;
    Gain gain_over(TrialId former_best);

    Surrogates* surrogates_;
    Descents descents_;
    Opening opening_;
    ExpectedImprovement improvement_;
    Exploration exploration_;
    LeadingDescent leading_;
    HopefulDescents hopeful_;
    SpeculativeDescents speculative_;
    BeatenDescents beaten_;
    CoordinateSearch coordinate_search_;
    Cmaes cmaes_;

    TrialId followed_ = no_trial;
    double borrowed_at_ = 0;
    double news_at_ = 0;           // the count of trials at the last news
    std::vector<double> records_;  // the feasible goals that were once the best
};

bool Auto::settled(double tolerance) const {
    const double since_news = situation_.trials() - news_at_;
    return followed_ != no_trial &&
           since_news >= std::max(news_at_, quiet_trials * situation_.dimension()) &&
           followed_ == situation_.seen.best() && descents_.leading_stride() < tolerance;
}

/// The best trial always gets a descent, but its finder may finish first.
void Auto::prepare() {
    const TrialId best = situation_.seen.best();
    if (best == no_trial || opening_.claim().turns == infinity) return;
    const double growth =
        situation_.trials() < Surrogates::most_designs ? early_growth : late_growth;
    if (!descents_.every_root() && situation_.trials() > growth * borrowed_at_) {
        borrowed_at_ = situation_.trials();
        descents_.borrow(*surrogates_);
    }
    if (best == followed_) return;
    if (finder() != nullptr && finder()->follows_up()) return;
    followed_ = best;
    descents_.follow(best, first_radius(best));
}

double Auto::first_radius(TrialId best) const {
    const Observations& seen = situation_.seen;
    const double radius =
        start_points_.radius_at(best) * (situation_.crowded() ? crowded_widening : 1);
    const auto near = seen.index().nearest(seen.point(best), seen.space().dimension() + 1);
    const double snug =
        std::max(snug_share * std::sqrt(near.back().squared_distance), least_radius);
    return std::min({radius, snug, finder() == &coordinate_search_ ? radius_in_a_ripple : 1});
}

std::optional<Portfolio::Gain> Auto::enter(TrialId trial) {
    const TrialId former_best = situation_.seen.best();
    if (!situation_.seen.add(trial)) return std::nullopt;
    return gain_over(former_best);
}

/// A gain is measured against the progress so far, so units and offsets play no part.
Portfolio::Gain Auto::gain_over(TrialId former_best) {
    const Observations& seen = situation_.seen;
    if (seen.best() == former_best) return {};
    Gain gain{1,
              former_best == no_trial || seen.distance(former_best, seen.best()) > news_distance};
    if (gain.news) news_at_ = situation_.trials();
    const Score now = seen.standing(seen.best());
    if (seen.is(Observations::infeasible, former_best) && now.index == Observations::infeasible) {
        gain.size = 1 - (now.value / seen.standing(former_best).value);
    } else if (!records_.empty()) {
        const double earlier = records_[std::min(records_.size() / 3, first_records)];
        gain.size = (records_.back() - now.value) / (earlier - now.value);
    }
    if (!(gain.size > 1e-100)) gain.size = 1e-100;
    if (now.index == Observations::feasible) records_.push_back(now.value);
    gain.news = gain.news || gain.size > news_gain;
    return gain;
}

void Auto::adopt(std::span<const TrialId> offered) {
    Observations& seen = situation_.seen;
    const std::vector<TrialId> trials = shortlist(seen.problem(), offered);
    const TrialId former_best = seen.best();
    for (const TrialId trial : trials) seen.add(trial);
    gain_over(former_best);
    share_out(trials);
    // A lone trial from outside is a start, or a design that someone believes in.
    if (trials.size() == 1 && !seen.is(Observations::failed, trials[0])) {
        descents_.follow(trials[0], start_points_.radius_at(trials[0]));
    }
}

void Auto::transfer(Snapshot& snapshot) {
    Portfolio::transfer(snapshot);
    snapshot(descents_, followed_, borrowed_at_, news_at_, records_);
}

}  // namespace

std::unique_ptr<Method> AutoSettings::make(const Problem& problem, Surrogates& surrogates) const {
    return std::make_unique<Auto>(problem, surrogates, *this);
}

}  // namespace evolvent
