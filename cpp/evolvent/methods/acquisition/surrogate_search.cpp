#include "evolvent/methods/acquisition/surrogate_search.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "evolvent/methods/acquisition/ascent.hpp"
#include "evolvent/support/hash.hpp"

namespace evolvent {
namespace {

/// A larger batch is filled by the other proposers.
constexpr std::size_t most_open = 64;

/// With half as many candidates, the suite `remeshed` loses 0.02.
constexpr std::uint64_t candidates_per_axis = 40;
constexpr std::uint64_t most_candidates = 280;
constexpr double share_anywhere = 0.3;

/// With 3 ascents for 5, small design problems lose 0.04. Each costs in proportion to the
/// parameters times the outputs, and past this sum of those there are fewer.
constexpr std::size_t most_ascents = 5;
constexpr std::size_t most_work = 400;

/// Newton's steps in so many parameters cost as much as one more output. In as many, a random point
/// has little chance against an ascent, so the candidates fall in step with the ascents.
constexpr std::size_t axes_an_output = 15;

/// A trial this far from all others, as a share of the box, may have met a new basin.
constexpr double roaming_distance = 0.2;

/// Logarithms of a trial's chance to gain. Below the first, the surrogates are likelier to be too
/// sure of themselves than right, and their deviations are scaled. Below the second it passes.
constexpr double unlikely = -4;
constexpr double distrust = 3;
constexpr double hopeless = -7;

/// Of so many trials, one changes a discrete parameter by force. On a plate with a count of holes,
/// that takes the mean excess of mass from 4% to 1%.
constexpr std::uint64_t excursion_period = 4;

/// A point within this share of its step from a failed trial would most likely fail as well.
constexpr double beside_a_failure = 0.2;
constexpr int most_halvings = 3;

/// How much a repeat's acquisition, as a logarithm, may be below that of a new design.
constexpr double repeat_allowance = 0.02;

}  // namespace

bool SurrogateSearch::roams(TrialId trial) const {
    const Observations& seen = situation_->seen;
    const Neighbour nearest = seen.index().nearest(seen.point(trial), 2).back();
    return nearest.squared_distance > square(roaming_distance);
}

std::optional<Ticket> SurrogateSearch::ask(std::span<double> point) {
    const Observations& seen = situation_->seen;
    if (seen.best() == no_trial || situation_->open.size() > most_open) return std::nullopt;
    const std::vector<TrialId> centres = focus();
    const auto centre = seen.point(centres[0]);
    Acquisition acquisition(*situation_, *surrogates_, centres);
    ++asked_;
    if (!acquisition.informed()) {
        // Far along the sequence, where the opening has not been.
        latin_point(asked_ + 1000, 2 * (point.size() + 1), point);
        seen.space().fold(point);
        return 0;
    }
    Box box = box_around(centre);
    prepare(acquisition, box);
    Candidate best = search(acquisition, box, centres);
    if (best.value > -infinity && rejects(acquisition, best)) return ask(point);
    const bool choosy = situation_->feasible() && !situation_->crowded();
    if (choosy && log_chance_of_gain(acquisition, best) < unlikely) {
        acquisition.distrust(distrust);
        best = search(acquisition, box, centres);
        if (log_chance_of_gain(acquisition, best) < hopeless) {
            ++account.barren;
            ++account.idle;
            return std::nullopt;
        }
    }
    if (best.value == -infinity) {
        best.point = point_around(seen.space(), acquisition.input_warp(), centre, asked_);
    }
    back_off_failures(best.point, centre);
    aim_from(best.point, acquisition);
    const TrialId repeat = as_good_to_repeat(acquisition, best.point);
    std::ranges::copy(repeat == no_trial ? as_span(best.point) : seen.point(repeat), point.begin());
    return static_cast<TrialId>(repeat + 1);
}

/// A discrete value that once looked bad would never be tried again, for all else has been tuned to
/// its neighbour. So now and then one has to change, and the rest is made to suit it.
Box SurrogateSearch::box_around(std::span<const double> centre) const {
    const Space& space = situation_->seen.space();
    Box box(space);
    std::vector<Index> discrete;
    for (Index j = 0; j < std::ssize(centre); ++j) {
        if (space.axis(j).discrete()) discrete.push_back(j);
    }
    if (!discrete.empty() && asked_ % excursion_period == 0) {
        box.leave(centre, discrete[asked_ / excursion_period % discrete.size()], asked_);
    }
    return box;
}

SurrogateSearch::Candidate SurrogateSearch::search(Acquisition& acquisition, const Box& box,
                                                   std::span<const TrialId> centres) const {
    const Observations& seen = situation_->seen;
    const Space& space = seen.space();
    const InputWarp& warp = acquisition.input_warp();
    const auto ascents_for = [&](std::size_t outputs) {
        const std::size_t work =
            space.dimension() * std::max(outputs, space.dimension() / axes_an_output);
        return std::clamp<std::size_t>(most_work / work, 1, most_ascents);
    };
    const std::size_t ascents = ascents_for(acquisition.size());
    const auto count = std::min<std::uint64_t>(candidates_per_axis * space.dimension(),
                                               most_candidates * ascents_for(1) / most_ascents);
    std::vector<Candidate> leaders;
    for (std::uint64_t i = 0; i < count; ++i) {
        const std::uint64_t number = mix(mix(asked_, i), seen.size());
        const auto centre = seen.point(centres[number % centres.size()]);
        Vector point = scatter(number, 9) < share_anywhere
                           ? point_anywhere(space, warp, number)
                           : point_around(space, warp, centre, number);
        box.admit(point, number);
        space.repair({point.data(), space.dimension()});
        aim_from(point, acquisition);
        const double to_beat = leaders.size() < ascents ? -infinity : leaders.back().value;
        const double value = acquisition(as_span(point), to_beat);
        if (value <= to_beat) continue;
        const auto place =
            std::ranges::upper_bound(leaders, value, std::greater{}, &Candidate::value);
        leaders.insert(place, {value, std::move(point)});
        leaders.resize(std::min(leaders.size(), ascents));
    }
    leaders.push_back({0, as_column(seen.point(centres[asked_ % centres.size()]))});
    box.admit(leaders.back().point, asked_);

    Candidate best;
    for (Candidate& leader : leaders) {
        aim_from(leader.point, acquisition);
        leader.value = ascend(acquisition, leader.point, box);
        if (leader.value > best.value && !taken(leader.point)) best = std::move(leader);
    }
    return best;
}

/// With no candidate, a random point is tried whatever its chance.
double SurrogateSearch::log_chance_of_gain(Acquisition& acquisition,
                                           const Candidate& candidate) const {
    if (candidate.value == -infinity) return 0;
    aim_from(candidate.point, acquisition);
    return acquisition.log_chance_of_gain(as_span(candidate.point));
}

/// The failure model puts a lone failure down to chance, and would have the trial made again. So a
/// step that ends beside one is halved, as in a line search.
void SurrogateSearch::back_off_failures(Vector& point, std::span<const double> centre) const {
    const Observations& seen = situation_->seen;
    for (int halvings = 0; halvings < most_halvings; ++halvings) {
        const auto [squared_distance, nearest] = seen.index().nearest(as_span(point), 1).front();
        const double near = beside_a_failure * (point - as_column(centre)).norm();
        if (!seen.is(Observations::failed, nearest) || squared_distance > square(near)) return;
        for (Index j = 0; j < point.size(); ++j) {
            if (!seen.space().axis(j).discrete()) point[j] = std::midpoint(point[j], centre[j]);
        }
    }
}

/// A repeat measures the noise as well, and leaves the surrogates no larger. That counts for more
/// as they fill up.
TrialId SurrogateSearch::as_good_to_repeat(const Acquisition& acquisition,
                                           const Vector& point) const {
    const Observations& seen = situation_->seen;
    if (!situation_->noisy()) return no_trial;
    const TrialId nearest = seen.index().nearest(as_span(point), 1).front().trial;
    const auto open = [&](const OpenQuestion& each) {
        return std::ranges::equal(each.point, seen.point(nearest));
    };
    if (seen.is(Observations::failed, nearest) || std::ranges::any_of(situation_->open, open)) {
        return no_trial;
    }
    const double fullness =
        static_cast<double>(surrogates_->designs().size()) / Surrogates::most_designs;
    const double least = acquisition(as_span(point)) - repeat_allowance - power(fullness, 8);
    return acquisition(seen.point(nearest)) > least ? nearest : no_trial;
}

bool SurrogateSearch::taken(const Vector& point) const {
    const auto same = [&](std::span<const double> other) {
        return (as_column(other) - point).norm() < 1e-9;
    };
    const Observations& seen = situation_->seen;
    const TrialId nearest = seen.index().nearest(as_span(point), 1).front().trial;
    return (!situation_->noisy() && same(seen.point(nearest))) ||
           std::ranges::any_of(situation_->open, same, &OpenQuestion::point);
}

}  // namespace evolvent
