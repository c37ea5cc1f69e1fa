#include "evolvent/methods/mgags/exploration.hpp"

#include <algorithm>
#include <cmath>

namespace evolvent {
namespace {

constexpr double least_r = 3.5;
constexpr double r_per_row = 0.7;

/// A run this long has a cheap model, and choosing among points would cost more than it saves.
constexpr std::size_t long_run = 16'000;

}  // namespace

Exploration::Exploration(const Observations& seen, int density)
    : seen_(&seen),
      mgags_(seen.problem(), MgagsSettings(least_r, std::nullopt, density, false), this) {}

std::optional<Ticket> Exploration::ask(std::span<double> point) {
    const Proposal proposal = mgags_.ask(0, point);
    return proposal.kind == Proposal::point ? std::optional(proposal.ticket) : std::nullopt;
}

void Exploration::tell(Ticket ticket, TrialId trial) {
    mgags_.tell(ticket, trial);
    count_in(trial);
    retune_if_due();
}

void Exploration::notice(TrialId trial) {
    mgags_.adopt({&trial, 1});
    retune_if_due();
}

void Exploration::adopt(std::span<const TrialId> trials) {
    mgags_.adopt(trials);
    for (const TrialId trial : trials) count_in(trial);
    retune_if_due();
}

void Exploration::transfer(Snapshot& snapshot) {
    snapshot(mgags_, goals_, count_, retuned_at_, weighings_, floor_);
}

Score Exploration::score(TrialId trial) const {
    Score score = seen_->standing(trial);
    if (score.index == Observations::feasible) score.value = std::max(score.value, floor_);
    return score;
}

double Exploration::room(std::span<const double> point, double to_beat) const {
    if (count_ > long_run) return std::numeric_limits<double>::infinity();
    // Half the room of a point on a face is outside the box. In many dimensions nearly all points
    // are close to some face, so there it counts for less.
    double room = 1;
    for (const double coordinate : point) room = std::min({room, coordinate, 1 - coordinate});
    room *= 2 * static_cast<double>(point.size());
    return seen_->index().clearance(point, to_beat, room);
}

void Exploration::count_in(TrialId trial) {
    ++count_;
    if (seen_->is(Observations::feasible, trial)) goals_.push_back(seen_->standing(trial).value);
}

/// Each time the count has grown by a quarter, which keeps the cost of a trial constant.
void Exploration::retune_if_due() {
    if (count_ <= retuned_at_ + (retuned_at_ / 4) && weighings_ == seen_->weighings()) return;
    retuned_at_ = count_;
    weighings_ = seen_->weighings();
    if (goals_.size() >= 8) {
        // A plane can be covered closely enough to find a narrow basin on its high ground too. A
        // front has too few such trials for that.
        const std::ptrdiff_t parts = seen_->space().dimension() <= 2 && !seen_->judged() ? 2 : 5;
        const auto level = goals_.begin() + std::ssize(goals_) / parts;
        std::ranges::nth_element(goals_, level);
        floor_ = *level;
    }
    const auto dimension = static_cast<double>(seen_->space().dimension());
    const double rows = std::pow(static_cast<double>(count_), 1 / dimension);
    mgags_.retune(std::max(least_r, r_per_row * rows));
}

}  // namespace evolvent
