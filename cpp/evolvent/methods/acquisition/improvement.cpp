#include "evolvent/methods/acquisition/improvement.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace evolvent {
namespace {

/// Turns and patience, for each parameter. On a smooth model the descents soon do better, in far
/// less time, so there the claim also fades with age. With limits it is so many times as large.
constexpr double smooth_turns = 4;
constexpr double smooth_patience = 2;
constexpr double least_patience = 3;
constexpr double half_life = 17;
constexpr double longest_half_life = 150;
constexpr double with_limits = 8;

/// Where outputs jitter it is the only proposer that can go on. Under noise, ten times these turns
/// lose 0.07 on the suite `noisy`, for the surrogates then take the first basin for the only one.
constexpr double jitter_turns = 60;
constexpr double jitter_patience = 10;
constexpr double noisy_turns = 3;

/// Jitter on a finer scale, as a share of the box, is mere rounding.
constexpr double least_jitter = 1e-5;

/// It is still at work on a best trial for so many trials of its own, and stalled after that many
/// without news. Under jitter a descent could do little with that trial, and may wait longer.
constexpr double following_trials = 3;
constexpr double following_trials_in_jitter = 4;
constexpr double stalling_trials = 8;

/// A warped process is far more often too doubtful than too sure, so most are below 1. Under noise
/// a lucky reading draws the search, and it takes daring to get away: `noisy` gains 0.08 by that.
constexpr Daring timid{0.2, 0.5};
constexpr Daring bold{0.8, 0.5};
constexpr Daring desperate{1.5, 1};
constexpr Daring timid_in_noise{0.5, 1};
constexpr Daring bold_in_noise{2.5, 1};

/// In a crowd, after a step of more than this share of the warped box, the next is that share as
/// long at most. If the first was folly, the round is not lost: rounds of 8 gain 0.06 by it.
constexpr double hedged_step = 0.2;
constexpr double hedge = 0.4;

/// The chance of its limits to hold at which a noisy design, or a trial under way, sets the bar.
constexpr double assured = 0.9;
constexpr double possible = 0.1;

/// Shares of the box: beyond the first a design lies elsewhere, and within the second it is polish.
constexpr double elsewhere = 0.1;
constexpr double polishing_step = 0.003;

/// Shares of the gap: a gain that is polish, and one that is asked for when polish will not do.
constexpr double slight_gain = 1e-4;
constexpr double real_gain = 0.003;

/// The bar of each goal at which their scalarization is at this one.
Vector bars_for(const Statement& statement, double bar) {
    const Scalarization& scalarization = statement.scalarization();
    Vector bars = Vector::Constant(static_cast<Index>(statement.goal_count()), infinity);
    if (scalarization.empty()) bars[0] = bar;
    for (Index i = 0; i < bars.size() && !scalarization.empty(); ++i) {
        const double slope = scalarization.slope(i);
        if (slope > 0) bars[i] = scalarization.origin(i) + (bar / slope);
    }
    return bars;
}

}  // namespace

bool ExpectedImprovement::smooth() const {
    return !situation().noisy() && descents_->jitter() <= least_jitter;
}

Claim ExpectedImprovement::claim() const {
    const double n = situation().dimension();
    if (situation().noisy()) return {noisy_turns * n, infinity, most_turns};
    if (!smooth()) return {jitter_turns * n, jitter_patience * n, most_turns};
    const bool limited = situation().seen.problem().statement.limit_count() > 0;
    const double youth = situation().youth(std::min(half_life * n, longest_half_life));
    return {smooth_turns * n * youth * (limited ? with_limits : 1),
            least_patience + (smooth_patience * n), most_turns};
}

bool ExpectedImprovement::follows_up() const {
    const double trials = smooth() ? following_trials : following_trials_in_jitter;
    return account.idle < trials && claim().faded(account) >= 1;
}

std::vector<TrialId> ExpectedImprovement::focus() const {
    return {situation().noisy() && leader_ != no_trial ? leader_ : situation().seen.best()};
}

void ExpectedImprovement::prepare(Acquisition& acquisition, Box& box) {
    const Observations& seen = situation().seen;
    const double reach = hedging_reach(acquisition.input_warp());
    if (reach < infinity) box.narrow(acquisition.input_warp(), seen.point(focus()[0]), reach);
    double bar = survey(acquisition, reach);
    if (polished() || (is_bold() && stalled())) bar -= real_gain * gap_;
    acquisition.aim(bars_for(seen.problem().statement, bar), daring());
}

bool ExpectedImprovement::polished() const {
    return smooth() && polished_ == situation().seen.best();
}

/// Under jitter, a run of near misses is to be expected.
bool ExpectedImprovement::stalled() const { return smooth() && account.barren >= stalling_trials; }

/// Of a round's trials, one in four is enough.
bool ExpectedImprovement::is_bold() const {
    return polished() || asked() % (situation().crowded() ? 4 : 2) == 0;
}

Daring ExpectedImprovement::daring() const {
    if (situation().noisy()) return is_bold() ? bold_in_noise : timid_in_noise;
    if (is_bold() && stalled()) return desperate;
    Daring daring = is_bold() ? bold : timid;
    daring.whole_jitter = !smooth();
    return daring;
}

/// The largest change of a continuous coordinate from the focus.
double ExpectedImprovement::step_to(std::span<const double> point, const InputWarp& warp) const {
    const Observations& seen = situation().seen;
    const auto centre = seen.point(focus()[0]);
    double step = 0;
    for (std::size_t j = 0; j < point.size(); ++j) {
        if (seen.space().axis(j).discrete()) continue;
        step = std::max(step, std::abs(warp(j, point[j]) - warp(j, centre[j])));
    }
    return step;
}

double ExpectedImprovement::hedging_reach(const InputWarp& warp) const {
    if (!situation().crowded() || !situation().feasible()) return infinity;
    const double last = step_to(situation().open.back().point, warp);
    return last > hedged_step ? hedge * last : infinity;
}

/// Returns the bar: the best mean among the feasible designs, for the best reading may be a lucky
/// one. Trials under way count if they lie within reach. With no feasible design, any is a gain.
double ExpectedImprovement::survey(const Acquisition& acquisition, double reach) {
    const Observations& seen = situation().seen;
    const Problem& problem = seen.problem();
    const Scalarization& scalarization = problem.statement.scalarization();
    double best = infinity;
    double worst = -infinity;
    std::vector<double> others;
    const auto leads = [&](std::span<const double> point, bool feasible) {
        const Vector goals = acquisition.goals(point);
        const double value = scalarization.empty() ? goals[0] : scalarization(goals);
        const double distance = (as_column(point) - as_column(seen.point(seen.best()))).norm();
        if (distance > elsewhere && std::isfinite(value)) others.push_back(value);
        worst = std::max(worst, value);
        const bool better = feasible && value < best;
        if (better) best = value;
        return better;
    };
    for (std::size_t i = 0; i < surrogates().designs().size(); ++i) {
        const TrialId trial = surrogates().designs()[i];
        if (!problem.settled(trial) || problem.trials->failed(trial)) continue;
        const auto point = surrogates().point(i);
        const bool feasible =
            situation().noisy() ? acquisition.log_feasibility(point) > std::log(assured)
                                : problem.score(trial).index == problem.statement.feasible_index();
        if (leads(point, feasible) && problem.usable(trial) && seen.knows(trial)) leader_ = trial;
    }
    for (const OpenQuestion& open : situation().open) {
        if (step_to(open.point, acquisition.input_warp()) > 1.1 * reach) continue;
        leads(open.point, acquisition.log_feasibility(open.point) > std::log(possible));
    }
    gap_ = 0;
    if (best == infinity) return worst;
    for (double& value : others) value = std::abs(value - best);
    std::ranges::sort(others);
    if (!others.empty()) gap_ = others[others.size() / 4];
    return best;
}

/// The last digits of a smooth model are the descents' work. From then on it looks for other
/// basins.
bool ExpectedImprovement::rejects(const Acquisition& acquisition, const Candidate& best) {
    const Observations& seen = situation().seen;
    // A product of several goals' gains does not compare with the gap.
    if (seen.problem().statement.goal_count() > 1) return false;
    if (!smooth() || polished() || best.value >= std::log(slight_gain * gap_)) return false;
    const bool near = (best.point - as_column(seen.point(seen.best()))).norm() <= polishing_step;
    if (!near || acquisition.log_feasibility(as_span(best.point)) < std::log(0.999)) return false;
    polished_ = seen.best();
    return true;
}

void ExpectedImprovement::transfer(Snapshot& snapshot) {
    SurrogateSearch::transfer(snapshot);
    snapshot(polished_, leader_);
}

}  // namespace evolvent
