#include "evolvent/methods/trust_region/start_points.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/surrogate/trend.hpp"

namespace evolvent {
namespace {

constexpr double least_radius = 0.005;
constexpr double largest_radius = 0.12;
constexpr TrialId many_rivals = 20'000;

/// A dip is so many standard errors deep, and this share of its neighbours' range. With more axes,
/// the neighbours that a trend needs are too far apart to tell.
constexpr double dip_errors = 4;
constexpr double least_dip = 0.01;
constexpr Index most_dip_axes = 6;

}  // namespace

StartPoints::StartPoints(const Observations& seen, bool in_turn)
    : seen_(&seen),
      in_turn_(in_turn),
      rivals_(2 * seen.space().dimension()),
      index_(seen.space().dimension()) {}

void StartPoints::add(std::span<const TrialId> trials) {
    restore_order();
    for (const TrialId trial : trials) insert(trial);
    for (const TrialId trial : trials) arrive(trial);
}

void StartPoints::add_spent(TrialId trial) {
    insert(trial);
    entries_[trial].state = spent;
}

std::optional<TrialId> StartPoints::next() {
    while (!dips_.empty()) {
        const TrialId trial = dips_.back();
        dips_.pop_back();
        if (std::exchange(entries_[trial].state, spent) != spent) return trial;
    }
    return take(winners_, rivals_);
}

double StartPoints::radius_at(TrialId trial) const {
    const auto near = around(trial, rivals_);
    if (near.size() <= rivals_) return largest_radius;
    return std::clamp(std::sqrt(near.back().squared_distance) / 5, least_radius, largest_radius);
}

void StartPoints::transfer(Snapshot& snapshot) {
    snapshot(entries_, winners_, dips_, others_, weighings_);
    if (!snapshot.reading()) return;
    for (TrialId trial = 0; trial < entries_.size(); ++trial) {
        if (entries_[trial].state != unknown) index_.insert(trial, seen_->point(trial));
    }
}

void StartPoints::insert(TrialId trial) {
    if (trial >= entries_.size()) entries_.resize(trial + 1);
    if (entries_[trial].state != unknown) return;
    entries_[trial].state = free;
    index_.insert(trial, seen_->point(trial));
}

void StartPoints::arrive(TrialId trial) {
    if (seen_->is(Observations::failed, trial)) return;
    // In a long run the search for rivals is most of a trial's time, and the nearest two settle
    // most cases.
    if (trial > many_rivals && !wins(trial, around(trial, 2))) return;
    push(others_, trial);
    const auto rivals = around(trial, rivals_);
    Neighbour best{0, trial};
    for (const Neighbour& rival : rivals) {
        if (worse(best.trial, rival.trial)) best = rival;
    }
    const bool won = wins(trial, rivals);
    if (dips(trial)) dips_.push_back(trial);
    Entry& entry = entries_[best.trial];
    if (entry.state != free) return;
    // A newcomer that loses may have pushed a better trial out of the winner's neighbourhood.
    if (!won) {
        if (best.squared_distance > entry.squared_clearance) return;
        if (entry.arrivals > 0) --entry.arrivals;
        if (entry.arrivals > 0 || !wins(best.trial, around(best.trial, rivals_))) return;
    }
    entry.state = queued;
    push(winners_, best.trial);
}

/// Whether the trial lies far below the trend of its neighbours.
bool StartPoints::dips(TrialId trial) const {
    const auto n = static_cast<Index>(seen_->space().dimension());
    // The depth behind a front is a staircase, whose steps are no basins.
    if (n > most_dip_axes || seen_->judged()) return false;
    const Index count = Trend::terms(n) + n;
    const auto near = around(trial, count);
    const auto feasible = [&](TrialId each) { return seen_->is(Observations::feasible, each); };
    if (std::ssize(near) <= count || !std::ranges::all_of(near, feasible, &Neighbour::trial)) {
        return false;
    }
    Matrix sites(n, count);
    Vector rises(count);
    for (Index k = 0; k < count; ++k) {
        const TrialId other = near[k + 1].trial;
        sites.col(k) = as_column(seen_->point(other)) - as_column(seen_->point(trial));
        rises[k] = seen_->standing(other).value - seen_->standing(trial).value;
    }
    const auto trend = Trend::fit(sites / std::sqrt(near.back().squared_distance), rises);
    const double least = least_dip * (rises.maxCoeff() - rises.minCoeff());
    return trend && trend->quadratic.value > std::max(dip_errors * trend->error, least);
}

/// If not, it notes what the trial has to wait for.
bool StartPoints::wins(TrialId trial, std::span<const Neighbour> around) {
    const auto better =
        std::ranges::find_if(around, [&](Neighbour rival) { return worse(trial, rival.trial); });
    if (better == around.end()) return true;
    entries_[trial].squared_clearance = better->squared_distance;
    // Only those arrivals are counted that see this trial as their best rival, which is about half.
    entries_[trial].arrivals = static_cast<std::uint32_t>(around.end() - better) / 2;
    return false;
}

/// The trial itself comes first.
std::vector<Neighbour> StartPoints::around(TrialId trial, std::size_t rivals) const {
    return index_.nearest(seen_->point(trial), rivals + 1);
}

/// Of equals the oldest wins, so that a plateau is no field of starts.
bool StartPoints::worse(TrialId trial, TrialId other) const {
    return seen_->precedes(other, trial);
}

void StartPoints::push(Heap& heap, TrialId trial) {
    heap.push_back(trial);
    std::ranges::push_heap(heap, order_of(heap));
}

std::optional<TrialId> StartPoints::take(Heap& heap, std::size_t rivals) {
    restore_order();
    while (!heap.empty()) {
        std::ranges::pop_heap(heap, order_of(heap));
        const TrialId trial = heap.back();
        heap.pop_back();
        if (entries_[trial].state == spent) continue;
        const bool won = wins(trial, around(trial, rivals));
        entries_[trial].state = won ? spent : free;
        if (won) return trial;
    }
    return std::nullopt;
}

void StartPoints::restore_order() {
    if (std::exchange(weighings_, seen_->weighings()) == seen_->weighings()) return;
    for (Heap* heap : {&winners_, &others_}) {
        std::ranges::make_heap(*heap, order_of(*heap));
    }
}

}  // namespace evolvent
