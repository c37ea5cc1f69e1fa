#include "evolvent/global/seeds.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include "evolvent/tune.hpp"

namespace evolvent {

Seeds::Seeds(const Archive& archive, std::size_t rivals)
    : archive_(&archive), rivals_(rivals), index_(archive.space().dimension()) {}

void Seeds::add(std::span<const TrialId> trials) {
    restore_order();
    for (const TrialId trial : trials) insert(trial);
    for (const TrialId trial : trials) {
        // A newcomer that loses may have pushed a better trial out of the winner's neighbourhood.
        const TrialId winner = best_around(trial);
        if (states_[winner] != free || archive_->standing(winner).index == Archive::failed) continue;
        if (winner != trial && best_around(winner) != winner) continue;
        states_[winner] = queued;
        queue_.push_back(winner);
        std::ranges::push_heap(queue_, worse());
    }
}

void Seeds::add_spent(TrialId trial) {
    insert(trial);
    states_[trial] = spent;
}

std::optional<Seed> Seeds::next() {
    restore_order();
    while (!queue_.empty()) {
        std::ranges::pop_heap(queue_, worse());
        const TrialId trial = queue_.back();
        queue_.pop_back();
        if (states_[trial] == spent) continue;
        states_[trial] = best_around(trial) == trial ? spent : free;
        if (states_[trial] == spent) return Seed{trial, spacing(trial)};
    }
    return std::nullopt;
}

std::optional<Seed> Seeds::runner_up(bool by_goal) {
    const auto score = [&](TrialId trial) {
        const Score own = archive_->standing(trial);
        if (!by_goal || own.index == Archive::failed) return own;
        return Score{Archive::feasible, archive_->problem().statement.goal(archive_->problem().trials->outputs(trial))};
    };
    std::vector<std::pair<Score, TrialId>> order;
    for (TrialId trial = 0; trial < states_.size(); ++trial) {
        if (states_[trial] == free && score(trial).index != Archive::failed) order.emplace_back(score(trial), trial);
    }
    std::ranges::stable_sort(order, [](const auto& a, const auto& b) { return a.first.beats(b.first); });
    for (const auto& [own, trial] : order) {
        const auto near = index_.nearest(archive_->point(trial), static_cast<std::size_t>(TUNE(RUK, 1)) + 1);
        if (std::ranges::any_of(near, [&](Neighbour other) { return score(other.trial).beats(own); })) continue;
        states_[trial] = spent;
        return Seed{trial, spacing(trial)};
    }
    return std::nullopt;
}

double Seeds::spacing(TrialId trial) const {
    const auto near = index_.nearest(archive_->point(trial), rivals_ + 1);
    return near.size() > rivals_ ? std::sqrt(near.back().squared_distance) : 1;
}

void Seeds::transfer(Snapshot& snapshot) {
    snapshot(states_, queue_, weighings_);
    if (!snapshot.reading()) return;
    for (TrialId trial = 0; trial < states_.size(); ++trial) {
        if (states_[trial] != unknown) index_.insert(trial, archive_->point(trial));
    }
}

bool Seeds::insert(TrialId trial) {
    if (trial >= states_.size()) states_.resize(trial + 1, unknown);
    if (states_[trial] != unknown) return false;
    states_[trial] = free;
    index_.insert(trial, archive_->point(trial));
    return true;
}

/// Of equals the oldest wins, so that a plateau is no field of seeds.
TrialId Seeds::best_around(TrialId trial) const {
    TrialId winner = trial;
    Score score = archive_->standing(trial);
    for (const auto [distance, other] : index_.nearest(archive_->point(trial), rivals_ + 1)) {
        const Score own = archive_->standing(other);
        if (own.beats(score) || (other < winner && !score.beats(own))) {
            winner = other;
            score = own;
        }
    }
    return winner;
}

void Seeds::restore_order() {
    if (std::exchange(weighings_, archive_->weighings()) == archive_->weighings()) return;
    std::ranges::make_heap(queue_, worse());
}

}  // namespace evolvent
