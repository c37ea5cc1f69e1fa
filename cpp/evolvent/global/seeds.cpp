#include "evolvent/global/seeds.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace evolvent {
namespace {

constexpr double least_radius = 0.005;
constexpr double largest_radius = 0.12;

}  // namespace

Seeds::Seeds(const Archive& archive)
    : archive_(&archive),
      rivals_(2 * archive.space().dimension()),
      index_(archive.space().dimension()) {}

void Seeds::add(std::span<const TrialId> trials) {
    restore_order();
    for (const TrialId trial : trials) insert(trial);
    for (const TrialId trial : trials) {
        if (archive_->is(Archive::failed, trial)) continue;
        push(others_, trial);
        // A newcomer that loses may have pushed a better trial out of the winner's neighbourhood.
        const TrialId winner = best_around(trial, rivals_);
        if (states_[winner] != free) continue;
        if (winner != trial && best_around(winner, rivals_) != winner) continue;
        states_[winner] = queued;
        push(winners_, winner);
    }
}

void Seeds::add_spent(TrialId trial) {
    insert(trial);
    states_[trial] = spent;
}

double Seeds::radius_at(TrialId trial) const {
    const auto near = index_.nearest(archive_->point(trial), rivals_ + 1);
    if (near.size() <= rivals_) return largest_radius;
    return std::clamp(std::sqrt(near.back().squared_distance) / 4, least_radius, largest_radius);
}

void Seeds::transfer(Snapshot& snapshot) {
    snapshot(states_, winners_, others_, weighings_);
    if (!snapshot.reading()) return;
    for (TrialId trial = 0; trial < states_.size(); ++trial) {
        if (states_[trial] != unknown) index_.insert(trial, archive_->point(trial));
    }
}

void Seeds::insert(TrialId trial) {
    if (trial >= states_.size()) states_.resize(trial + 1, unknown);
    if (states_[trial] != unknown) return;
    states_[trial] = free;
    index_.insert(trial, archive_->point(trial));
}

TrialId Seeds::best_around(TrialId trial, std::size_t rivals) const {
    TrialId winner = trial;
    for (const Neighbour& near : index_.nearest(archive_->point(trial), rivals + 1)) {
        if (worse(winner, near.trial)) winner = near.trial;
    }
    return winner;
}

/// Of equals the oldest wins, so that a plateau is no field of seeds.
bool Seeds::worse(TrialId trial, TrialId other) const {
    const Score own = archive_->standing(trial);
    const Score others = archive_->standing(other);
    return others.beats(own) || (trial > other && !own.beats(others));
}

void Seeds::push(Heap& heap, TrialId trial) {
    heap.push_back(trial);
    std::ranges::push_heap(heap, std::bind_front(&Seeds::worse, this));
}

std::optional<TrialId> Seeds::take(Heap& heap, std::size_t rivals) {
    restore_order();
    while (!heap.empty()) {
        std::ranges::pop_heap(heap, std::bind_front(&Seeds::worse, this));
        const TrialId trial = heap.back();
        heap.pop_back();
        if (states_[trial] == spent) continue;
        states_[trial] = best_around(trial, rivals) == trial ? spent : free;
        if (states_[trial] == spent) return trial;
    }
    return std::nullopt;
}

void Seeds::restore_order() {
    if (std::exchange(weighings_, archive_->weighings()) == archive_->weighings()) return;
    for (Heap* heap : {&winners_, &others_}) {
        std::ranges::make_heap(*heap, std::bind_front(&Seeds::worse, this));
    }
}

}  // namespace evolvent
