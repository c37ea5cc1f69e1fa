#include "evolvent/portfolio/front.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "evolvent/core/shortlist.hpp"
#include "evolvent/methods/acquisition/hypervolume.hpp"
#include "evolvent/methods/acquisition/opening.hpp"
#include "evolvent/methods/front/climbs.hpp"
#include "evolvent/methods/front/ends.hpp"
#include "evolvent/methods/front/gaps.hpp"
#include "evolvent/methods/front/variations.hpp"
#include "evolvent/methods/mgags/exploration.hpp"
#include "evolvent/portfolio/portfolio.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

/// The ends are only roughed out. A steep end adds too little volume to draw the steps into the
/// gaps, so they are sought again as the trials grow. With half of these steps, one run in eight
/// ends over 1% short of the welded beam's least cost.
constexpr double end_tolerance = 3e-3;
constexpr double end_steps_per_axis = 3;

constexpr Index landmark_count = 100;

class Front final : public Portfolio {
  public:
    Front(const Problem& problem, Surrogates& surrogates, const FrontSettings& settings)
        : Portfolio(
              problem,
              [this, &problem](TrialId trial) {
                  return landmarks_.depth(landmarks_.share(goals_of(problem, trial)));
              },
              false, terms),
          frontier_(problem),
          outline_(frontier_),
          landmarks_(outline_),
          opening_(situation_),
          hypervolume_(situation_, surrogates, frontier_),
          exploration_(situation_.seen, settings.density),
          ends_(problem, frontier_, end_tolerance, end_steps_per_axis),
          gaps_(situation_.seen, frontier_, outline_, last_gain_),
          climbs_(problem, frontier_, outline_, start_points_),
          mutation_(situation_.seen, frontier_, outline_),
          crossover_(situation_.seen, frontier_, outline_) {
        enlist("opening", opening_);
        enlist("acquisition", hypervolume_);
        enlist("ends", ends_);
        enlist("gaps", gaps_);
        enlist("exploration", exploration_);
        enlist("climbs", climbs_);
        enlist("mutation", mutation_);
        enlist("crossover", crossover_);
        leave_out(settings.left_out);
    }

    void adopt(std::span<const TrialId> trials) override;
    void transfer(Snapshot& snapshot) override;

  private:
    /// The gains in volume shrink without end as the front fills, so none is slight.
    static constexpr Terms terms{.earnings = 1, .slight_rate = 1e-300};

    struct Advance {
        double length;     // as a share of the goals' ranges
        std::size_t when;  // the count of trials
    };

    bool settled(double tolerance) const override;
    std::optional<Gain> enter(TrialId trial) override;
    void review() override;
    bool observe(TrialId trial);
    double extend_front(TrialId trial);
    void note_advance(double length);

    Frontier frontier_;
    Outline outline_;
    Outline landmarks_;  // an earlier and thinner outline: trials are ranked by the depth behind it
    double last_gain_ = 0;

    Opening opening_;
    ExpectedHypervolume hypervolume_;
    Exploration exploration_;
    Ends ends_;
    Gaps gaps_;
    Climbs climbs_;
    Mutation mutation_;
    Crossover crossover_;

    std::vector<Advance> advances_;   // those that no later one has exceeded
    std::size_t surveyed_at_ = 0;     // the count of trials when the landmarks were set
    std::size_t ends_sought_at_ = 0;  // and when the ends were last sought
};

bool Front::settled(double tolerance) const {
    if (tolerance == 0 || frontier_.trials().empty()) return false;
    std::size_t last = 0;
    for (const auto [length, when] : advances_) {
        if (length > tolerance) last = when;
    }
    return situation_.seen.size() - last >=
           std::max(last, 100 * situation_.seen.space().dimension());
}

std::optional<Portfolio::Gain> Front::enter(TrialId trial) {
    last_gain_ = 0;
    if (!observe(trial)) return std::nullopt;
    last_gain_ = extend_front(trial);
    return Gain{last_gain_, last_gain_ > 0};
}

void Front::adopt(std::span<const TrialId> trials) {
    frontier_.add(trials);
    outline_ = Outline(frontier_);
    std::vector<TrialId> taken = shortlist(situation_.seen.problem(), trials, frontier_.trials());
    std::erase_if(taken, [&](TrialId trial) { return !observe(trial); });
    review();
    share_out(taken);
    std::vector<TrialId> joined = frontier_.trials();
    std::erase_if(joined, [&](TrialId trial) { return !std::ranges::binary_search(taken, trial); });
    gaps_.add(joined);
    if (!joined.empty()) note_advance(1);
}

/// False if the trial is known already.
bool Front::observe(TrialId trial) {
    ends_.add(trial);
    climbs_.add(trial);
    return situation_.seen.add(trial);
}

/// Returns the hypervolume that the trial adds.
double Front::extend_front(TrialId trial) {
    double gain = 0;
    if (frontier_.add(trial)) {
        const Vector design = outline_.share(goals_of(situation_.seen.problem(), trial));
        // On a scale that knows no range yet, a better design looks just like the last.
        gain = std::max(outline_.gain(design), std::numeric_limits<double>::min());
        note_advance(outline_.designs().cols() == 0 ? 1 : -outline_.depth(design));
        start_points_.add_spent(trial);
    }
    // Until the front has a range, that of the other trials stands in.
    if (gain > 0 || frontier_.trials().size() < 2) outline_ = Outline(frontier_);
    return gain;
}

void Front::note_advance(double length) {
    while (!advances_.empty() && advances_.back().length <= length) advances_.pop_back();
    advances_.push_back({length, situation_.seen.size()});
}

/// Each time the count of trials has grown by an eighth, which keeps the cost of a trial constant.
void Front::review() {
    if (situation_.seen.size() <= surveyed_at_ + (surveyed_at_ / 8)) return;
    surveyed_at_ = situation_.seen.size();
    landmarks_ = outline_;
    landmarks_.thin(landmark_count);
    situation_.seen.reassess();
    if (!ends_.found()) ends_sought_at_ = situation_.seen.size();
    // With more than two goals a round of ends is dear, and the gaps' steps reach them along edges.
    const std::size_t growth = situation_.seen.problem().statement.goal_count() > 2 ? 4 : 2;
    if (situation_.seen.size() > growth * ends_sought_at_) ends_.start_over();
}

void Front::transfer(Snapshot& snapshot) {
    snapshot(frontier_, outline_, landmarks_, advances_, surveyed_at_, ends_sought_at_);
    Portfolio::transfer(snapshot);
}

}  // namespace

std::unique_ptr<Method> FrontSettings::make(const Problem& problem, Surrogates& surrogates) const {
    require(problem.statement.goal_count() > 1, "a front needs two goals or more");
    return std::make_unique<Front>(problem, surrogates, *this);
}

}  // namespace evolvent
