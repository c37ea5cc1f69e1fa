#include "evolvent/global/descents.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>

#include "evolvent/local/polls.hpp"

namespace evolvent {
namespace {

/// A ticket is a descent's number and its own ticket. Number 0 is a start that has to be tried
/// first: a hop of one of these lengths, or after them a poll.
constexpr unsigned number_shift = 32;
constexpr std::array hop_lengths{0.3, 0.12, 0.048};
constexpr Ticket poll_ticket = hop_lengths.size();

/// The reach at which a beaten descent ends, and at which any does.
constexpr double rough_tolerance = 1e-3;
constexpr double fine_tolerance = 1e-9;

/// A descent is beaten if it would need this many steps at its present pace to overtake the best.
constexpr double patience = 20;
constexpr std::ptrdiff_t most_beaten = 10;

}  // namespace

Descents::Descents(const Archive& archive, Seeds& seeds, bool every_root)
    : archive_(&archive),
      seeds_(&seeds),
      every_root_(every_root),
      apart_(every_root ? 1e-5 : 2 * rough_tolerance) {}

void Descents::follow(TrialId trial, double radius) {
    const auto holds = [&](const Running& each) { return each.descent.best() == trial; };
    if (std::ranges::any_of(running_, holds) || std::ranges::count(ends_, trial) > 0) return;
    start(Descent(*archive_, trial, radius), false);
}

void Descents::start(Descent descent, bool speculative) {
    // The beaten wait long for their turns, so only the best of them are kept.
    auto worst = running_.end();
    std::ptrdiff_t beaten = 0;
    for (auto each = running_.begin(); each != running_.end(); ++each) {
        if (prospect_of(*each) != Prospect::beaten) continue;
        if (beaten++ == 0 || archive_->beats(worst->descent.best(), each->descent.best())) {
            worst = each;
        }
    }
    if (beaten > most_beaten) running_.erase(worst);
    seeds_->add_spent(descent.best());
    running_.push_back({++started_, speculative, std::move(descent)});
}

std::optional<Ticket> Descents::ask(Prospect prospect, std::span<double> point) {
    if (archive_->best() == no_trial) return std::nullopt;
    const bool speculative = prospect == Prospect::speculative;
    for (;;) {
        if (const auto ticket = ask_running(prospect, false, point)) return ticket;
        if (prospect == Prospect::hopeful && !polls_.empty()) {
            std::ranges::copy(polls_.back(), point.begin());
            polls_.pop_back();
            return poll_ticket;
        }
        if (speculative && !every_root_ && ++guesses_ % 2 == 0) {
            const Ticket kind = guesses_ / 2 % hop_lengths.size();
            const auto best = archive_->point(archive_->best());
            hop(archive_->space(), best, hop_lengths[kind], guesses_, point);
            return kind;
        }
        std::optional<TrialId> seed;
        if (prospect == Prospect::hopeful) seed = seeds_->next();
        if (speculative) seed = seeds_->runner_up();
        // Several points for one descent are worth less than one each for several.
        if (!seed) return ask_running(prospect, true, point);
        start(Descent(*archive_, *seed, seeds_->radius_at(*seed)), speculative);
    }
}

std::optional<Ticket> Descents::ask_running(Prospect prospect, bool waiting,
                                            std::span<double> point) {
    std::vector<std::pair<TrialId, std::uint32_t>> order;
    for (const Running& each : running_) {
        if (each.descent.waiting() == waiting && prospect_of(each) == prospect) {
            order.emplace_back(each.descent.best(), each.number);
        }
    }
    std::ranges::stable_sort(order, std::bind_front(&Archive::beats, archive_),
                             [](const auto& entry) { return entry.first; });
    for (const auto& [best, number] : order) {
        const auto running = std::ranges::find(running_, number, &Running::number);
        const bool rough = prospect == Prospect::beaten && arrived(running->descent);
        const double tolerance = rough ? rough_tolerance : fine_tolerance;
        const auto [kind, ticket] = running->descent.ask(*archive_, tolerance, point);
        if (kind == Proposal::point) return (Ticket{number} << number_shift) | ticket;
        if (kind != Proposal::wait) finish(running);
    }
    return std::nullopt;
}

void Descents::tell(Ticket ticket, TrialId trial) {
    if (ticket <= poll_ticket) {
        if (archive_->is(Archive::failed, trial)) return;
        if (ticket < poll_ticket) {
            start(Descent(*archive_, trial, 0.3 * hop_lengths[ticket]), true);
        } else if (std::isinf(archive_->space().size())) {
            // A discrete neighbour is judged after the continuous parameters have adapted to it.
            start(Descent(*archive_, trial, 0.1, Descent::Axes::continuous), false);
        }
        return;
    }
    const auto running = std::ranges::find(running_, ticket >> number_shift, &Running::number);
    if (running == running_.end()) return;
    running->descent.tell(*archive_, static_cast<std::uint32_t>(ticket), trial);
    if (joins_another(running->descent)) {
        running_.erase(running);
    } else if (prospect_of(*running) == Prospect::beaten) {
        seeds_->add_spent(running->descent.best());
    }
}

double Descents::leading_stride() const {
    for (const Running& each : running_) {
        if (each.descent.best() == archive_->best()) return each.descent.stride();
    }
    return 0;
}

std::vector<TrialId> Descents::optima() const {
    std::vector<TrialId> found = ends_;
    for (const Running& each : running_) {
        if (each.descent.stride() < rough_tolerance && arrived(each.descent)) {
            record(each.descent.best(), found);
        }
    }
    if (archive_->best() != no_trial) record(archive_->best(), found);
    std::ranges::sort(found);
    std::ranges::stable_sort(found, std::bind_front(&Archive::beats, archive_));
    return found;
}

Prospect Descents::prospect_of(const Running& running) const {
    const Descent& descent = running.descent;
    const Score best = archive_->standing(archive_->best());
    const bool leads = descent.best() == archive_->best();
    if (leads && best.index == Archive::feasible) return Prospect::leading;
    double gap = descent.shortfall();
    if (best.index == Archive::feasible) gap += descent.goal() - best.value;
    if (descent.steps() >= 3 && gap > patience * descent.pace()) return Prospect::beaten;
    if (leads) return Prospect::leading;
    return running.speculative ? Prospect::speculative : Prospect::hopeful;
}

/// Trials that differ in a discrete parameter are never near.
bool Descents::near(TrialId trial, TrialId other, double distance) const {
    if (archive_->distance(trial, other) >= distance) return false;
    for (std::size_t j = 0; j < archive_->space().dimension(); ++j) {
        const bool differs = archive_->point(trial)[j] != archive_->point(other)[j];
        if (differs && archive_->space().axis(j).discrete()) return false;
    }
    return true;
}

bool Descents::joins_another(const Descent& descent) const {
    if (descent.steps() == 0) return false;
    // Near a root the steps shrink fast, and show well whether it is the known one.
    const double close =
        every_root_ ? 0.1 * descent.stride() : 0.3 * descent.reach(archive_->space());
    const auto joins = [&](TrialId other) {
        if (!near(descent.centre(), other, std::max(close, apart_ / 2))) return false;
        // From outside the limits a descent may yet arrive below a feasible trial, or below none.
        const Score score = archive_->standing(other);
        const bool undercuts =
            !every_root_ && (score.index != Archive::feasible || descent.goal() < score.value);
        return archive_->beats(other, descent.best()) && !undercuts;
    };
    const auto best_of = [](const Running& each) { return each.descent.best(); };
    return std::ranges::any_of(ends_, joins) || std::ranges::any_of(running_, joins, best_of);
}

/// A descent may close in from outside the limits, and leave its last feasible trial far behind.
bool Descents::arrived(const Descent& descent) const {
    return near(descent.best(), descent.centre(), rough_tolerance);
}

/// Of ends that are one, the best stays.
void Descents::record(TrialId end, std::vector<TrialId>& ends) const {
    const auto same = [&](TrialId other) { return near(end, other, apart_); };
    std::erase_if(ends, [&](TrialId other) { return same(other) && archive_->beats(end, other); });
    if (std::ranges::none_of(ends, same)) ends.push_back(end);
}

void Descents::finish(Iterator running) {
    const TrialId end = running->descent.best();
    if (arrived(running->descent) && (every_root_ || !running->descent.on_plateau()))
        record(end, ends_);
    running_.erase(running);
    seeds_->add_spent(end);
    if (end == archive_->best())
        polls_ = discrete_neighbours(archive_->space(), archive_->point(end));
}

}  // namespace evolvent
