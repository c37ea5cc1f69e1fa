#include "evolvent/methods/trust_region/lens.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace evolvent {
namespace {

/// At a minimum there is no slope, and any jitter would seem to hide it on all scales.
constexpr double largest_jitter_scale = 0.03;

/// Jitter shows if so many of the closest pairs of trials lie within this share of its scale, and
/// the most of them differ by at least this share of the noise.
constexpr std::size_t witnesses = 3;
constexpr double close_share = 0.3;
constexpr double noise_share = 0.3;

/// Trials spread out along a limit, and would never come so close. Its scale is no guess, as a
/// goal's is at a minimum, so pairs within this many times of it will do.
constexpr double close_share_at_a_limit = 3;

/// A limit within so many deviations of the noise is one that the best trial may touch.
constexpr double touching_deviations = 5;

struct Pair {
    double distance;
    TrialId first;
    TrialId second;

    auto operator<=>(const Pair&) const = default;
};

/// Of each trial around the best and its nearest neighbour, the closest first.
std::vector<Pair> close_pairs(const Observations& seen) {
    std::vector<Pair> pairs;
    for (const Neighbour& near : seen.index().nearest(seen.point(seen.best()), 30)) {
        const auto [squared_distance, other] =
            seen.index().nearest(seen.point(near.trial), 2).back();
        const bool failed =
            seen.is(Observations::failed, near.trial) || seen.is(Observations::failed, other);
        if (failed || other == near.trial) continue;
        pairs.push_back({std::sqrt(squared_distance), std::min(near.trial, other),
                         std::max(near.trial, other)});
    }
    std::ranges::sort(pairs);
    pairs.erase(std::ranges::unique(pairs).begin(), pairs.end());
    pairs.resize(std::min(pairs.size(), witnesses));
    return pairs;
}

}  // namespace

Lens::Lens(const Observations& seen, Surrogates& surrogates) {
    const Statement& statement = seen.problem().statement;
    const auto at_best = seen.problem().trials->outputs(seen.best());
    const auto goals = std::ssize(statement.pieces());
    int votes = 0;
    const auto consider = [&](Index value, const Limit& around) {
        const Surrogate& surrogate = surrogates.of(around.output);
        if (surrogate.kind() != Surrogate::Kind::continuous) return;
        votes += surrogate.input_warp().plain() ? -1 : 1;
        if (surrogate.input_warp().plain()) return;
        inputs_ = surrogate.input_warp().without_discrete_axes(seen.space());
        const Warp& warp = surrogate.output_warp();
        if (warp.bend() != 0 && warp.covers(around.bound)) bends_.push_back({value, around, warp});
    };
    for (Index i = 0; const auto& [output, sign] : statement.pieces())
        consider(i++, {output, sign, at_best[output]});
    // The pieces of one goal are compared with each other, so they must keep their common unit.
    std::erase_if(bends_, [&](const Bend& bend) {
        return std::ranges::count(statement.owners(), statement.owners()[bend.value]) > 1;
    });
    for (const std::size_t j : pressing_limits(seen)) {
        // A planner takes the two sides of a band for each other's negative.
        if (std::isinf(statement.room(j)))
            consider(goals + static_cast<Index>(j), statement.limits()[j]);
    }
    if (votes <= 0) *this = Lens();
}

Vector Lens::values_of(const Observations& seen, TrialId trial) const {
    const Statement& statement = seen.problem().statement;
    const auto outputs = seen.problem().trials->outputs(trial);
    const auto goals = std::ssize(statement.pieces());
    Vector values(goals + statement.limit_count());
    for (Index j = 0; const auto& [output, sign] : statement.pieces())
        values[j++] = sign * outputs[output];
    for (Index j = goals; j < values.size(); ++j) values[j] = statement.excess(j - goals, outputs);
    for (const auto& [value, around, warp] : bends_) {
        const double rise = warp.rise(around.bound, outputs[around.output]);
        values[value] = around.sign * (value < goals ? around.bound + rise : rise);
    }
    return values;
}

double jitter_scale(const Observations& seen, Surrogates& surrogates) {
    const std::vector<Pair> pairs = close_pairs(seen);
    if (pairs.size() < witnesses) return 0;
    const Problem& problem = seen.problem();
    const auto scale_of = [&](std::size_t output, const Limit* limit) {
        const Surrogate& surrogate = surrogates.of(output);
        if (surrogate.kind() != Surrogate::Kind::continuous) return 0.0;
        const Warp& warp = surrogate.output_warp();
        const double noise = std::sqrt(surrogate.noise());
        const Belief belief = surrogate.predict(seen.point(seen.best()), true);
        if (limit != nullptr &&
            limit->sign * (warp(limit->bound) - belief.mean) > touching_deviations * noise)
            return 0.0;
        const double scale = std::min(noise / belief.mean_gradient.norm(), largest_jitter_scale);
        const auto residual = [&](TrialId trial) {
            return warp(problem.trials->outputs(trial)[output]) - surrogate.mean(seen.point(trial));
        };
        const double close = scale * (limit != nullptr ? close_share_at_a_limit : close_share);
        const auto shows = [&](const Pair& pair) {
            return pair.distance < close &&
                   std::abs(residual(pair.first) - residual(pair.second)) > noise_share * noise;
        };
        return 2 * std::ranges::count_if(pairs, shows) > std::ssize(pairs) ? scale : 0.0;
    };
    double scale = 0;
    for (const Goal& goal : problem.statement.pieces())
        scale = std::max(scale, scale_of(goal.output, nullptr));
    for (const std::size_t j : pressing_limits(seen)) {
        const Limit& limit = problem.statement.limits()[j];
        scale = std::max(scale, scale_of(limit.output, &limit));
    }
    return scale;
}

}  // namespace evolvent
