#include "evolvent/methods/trust_region/descents.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>

#include "evolvent/methods/trust_region/polls.hpp"

namespace evolvent {
namespace {

/// A ticket is a descent's number and its own ticket. Number 0 is a start that has to be tried
/// first: a hop of one of these lengths, or after them a poll. A check starts nothing.
constexpr unsigned number_shift = 32;
constexpr std::array hop_lengths{0.3, 0.12, 0.048, 0.016, 0.005};
constexpr Ticket poll_ticket = hop_lengths.size();
constexpr Ticket check_ticket = poll_ticket + 1;
constexpr std::uint64_t guesses_per_hop = 6;

/// The reach at which a beaten descent ends, and at which any does.
constexpr double rough_tolerance = 1e-3;
constexpr double fine_tolerance = 1e-9;

/// Below this stride a descent has found its basin.
constexpr double closing_stride = 0.01;

/// A descent is beaten if it would need this many steps at its present pace to overtake the best.
constexpr double patience = 20;
constexpr std::ptrdiff_t most_beaten = 10;

/// Within so many steps a descent has learnt little that a new one would lack.
constexpr std::uint32_t first_steps = 3;

/// The least reach of a descent, as a share of the scale at which the outputs jitter.
constexpr double jitter_reach = 0.7;

bool differ_in_a_discrete_axis(const Observations& seen, TrialId first, TrialId second) {
    for (std::size_t j = 0; j < seen.space().dimension(); ++j) {
        if (seen.space().axis(j).discrete() && seen.point(first)[j] != seen.point(second)[j])
            return true;
    }
    return false;
}

}  // namespace

Descents::Descents(const Observations& seen, StartPoints& start_points, bool every_root)
    : seen_(&seen),
      start_points_(&start_points),
      every_root_(every_root),
      optima_(seen, every_root ? 1e-5 : 2 * rough_tolerance) {}

void Descents::follow(TrialId trial, double radius) {
    const auto holds = [&](const Running& each) { return each.descent.best() == trial; };
    if (std::ranges::any_of(running_, holds) || std::ranges::count(optima_.ends(), trial) > 0)
        return;
    // One that has been overtaken from close by would only find the same again.
    std::erase_if(running_, [&](const Running& each) {
        const Descent& descent = each.descent;
        return !every_root_ && !descent.waiting() && seen_->beats(trial, descent.best()) &&
               optima_.near(trial, descent.best(), descent.reach(seen_->space())) &&
               descent.steps() <= first_steps;
    });
    start(trial, radius, false);
}

void Descents::borrow(Surrogates& surrogates) {
    const TrialId best = seen_->best();
    surrogates.catch_up({&best, 1});
    lens_ = Lens(*seen_, surrogates);
    jitter_ = jitter_reach * jitter_scale(*seen_, surrogates);
}

Descent& Descents::start(TrialId trial, double radius, bool speculative, Descent::Axes axes) {
    // The beaten wait long for their turns, so only the best of them are kept.
    auto worst = running_.end();
    std::ptrdiff_t beaten = 0;
    for (auto each = running_.begin(); each != running_.end(); ++each) {
        if (prospect_of(*each) != Prospect::beaten) continue;
        if (beaten++ == 0 || seen_->beats(worst->descent.best(), each->descent.best())) {
            worst = each;
        }
    }
    if (beaten > most_beaten) running_.erase(worst);
    start_points_->add_spent(trial);
    running_.push_back(
        {++started_, speculative, axes, Descent(*seen_, trial, radius, axes, lens_)});
    return running_.back().descent;
}

std::optional<Ticket> Descents::ask(Prospect prospect, std::span<double> point) {
    if (seen_->best() == no_trial) return std::nullopt;
    const bool speculative = prospect == Prospect::speculative;
    const auto take = [&](Points& points, Ticket ticket) {
        std::ranges::copy(points.back(), point.begin());
        points.pop_back();
        return ticket;
    };
    if (prospect == Prospect::beaten && !checks_.empty()) return take(checks_, check_ticket);
    for (;;) {
        if (const auto ticket = ask_running(prospect, false, point)) return ticket;
        if (prospect == Prospect::hopeful && !polls_.empty()) return take(polls_, poll_ticket);
        if (speculative && ++guesses_ % guesses_per_hop == 0) return hop_away(point);
        std::optional<TrialId> first;
        if (prospect == Prospect::hopeful) first = start_points_->next();
        if (speculative) first = start_points_->runner_up();
        // Several points for one descent are worth less than one each for several.
        if (!first) return ask_running(prospect, true, point);
        start(*first, start_points_->radius_at(*first), speculative);
    }
}

/// From each end in turn, for it may have a twin. Until there is one, from the best trial.
Ticket Descents::hop_away(std::span<double> point) const {
    const std::uint64_t number = guesses_ / guesses_per_hop;
    const auto& ends = optima_.ends();
    const bool twins = !ends.empty();
    const TrialId from = twins ? ends[number / 3 % ends.size()] : seen_->best();
    const Ticket kind = (number % 3) + (twins ? 2 : 0);
    hop(seen_->space(), seen_->point(from), hop_lengths[kind], guesses_, point);
    return kind;
}

std::optional<Ticket> Descents::ask_running(Prospect prospect, bool waiting,
                                            std::span<double> point) {
    std::vector<std::pair<TrialId, std::uint32_t>> order;
    for (const Running& each : running_) {
        if (each.descent.waiting() == waiting && prospect_of(each) == prospect) {
            order.emplace_back(each.descent.best(), each.number);
        }
    }
    std::ranges::stable_sort(order, std::bind_front(&Observations::beats, seen_),
                             [](const auto& entry) { return entry.first; });
    for (const auto& [best, number] : order) {
        const auto running = std::ranges::find(running_, number, &Running::number);
        if (running == running_.end()) continue;  // it has made room for a new one
        double tolerance = fine_tolerance;
        if (prospect == Prospect::beaten && arrived(running->descent)) {
            // A small region is no sign of an optimum while the steps still fail, or go to its
            // edge.
            tolerance = running->descent.calm() ? rough_tolerance : 1e-3 * rough_tolerance;
        }
        const auto [kind, ticket, repeat] =
            running->descent.ask(*seen_, std::max(tolerance, jitter_), point);
        if (kind == Proposal::point) return (Ticket{number} << number_shift) | ticket;
        if (kind != Proposal::wait) finish(running);
    }
    return std::nullopt;
}

void Descents::tell(Ticket ticket, TrialId trial) {
    if (ticket == check_ticket) return;
    if (ticket <= poll_ticket) {
        if (seen_->is(Observations::failed, trial)) return;
        if (ticket < poll_ticket) {
            start(trial, 0.3 * hop_lengths[ticket], true);
        } else if (!seen_->space().discrete()) {
            // A discrete neighbour is judged after the continuous parameters have adapted to it.
            start(trial, 0.1, false, Descent::Axes::continuous);
        }
        return;
    }
    const auto running = std::ranges::find(running_, ticket >> number_shift, &Running::number);
    if (running == running_.end()) return;
    running->descent.tell(*seen_, static_cast<std::uint32_t>(ticket), trial);
    if (joins_another(running->descent)) {
        running_.erase(running);
    } else if (prospect_of(*running) == Prospect::beaten) {
        start_points_->add_spent(running->descent.best());
    } else if (running->descent.stride() < rough_tolerance) {
        poll_if_best(running->descent.best());
    }
}

void Descents::poll_if_best(TrialId trial) {
    if (trial != seen_->best()) return;
    if (polled_ != no_trial && optima_.near(trial, polled_, 0.01)) return;
    polled_ = trial;
    polls_ = discrete_neighbours(seen_->space(), seen_->point(trial));
}

double Descents::leading_stride() const {
    for (const Running& each : running_) {
        if (each.descent.best() == seen_->best()) return each.descent.stride();
    }
    return 0;
}

bool Descents::moving() const { return leading_stride() > closing_stride; }

std::vector<TrialId> Descents::optima() const {
    Optima found = optima_;
    for (const Running& each : running_) {
        const Descent& descent = each.descent;
        const bool nearly = descent.stride() < rough_tolerance && descent.calm();
        if (nearly && marks_an_optimum(descent)) found.record(descent.best());
    }
    if (seen_->best() != no_trial) found.record(seen_->best());
    return every_root_ ? found.sorted() : found.confirmed();
}

Prospect Descents::prospect_of(const Running& running) const {
    const Descent& descent = running.descent;
    const Score best = seen_->standing(seen_->best());
    const bool leads = descent.best() == seen_->best();
    // Near a root the steps shrink fast. Else the residual only fades, as on a vanishing tail.
    const bool creeps = descent.steps() > 6 + (3 * seen_->space().dimension()) &&
                        descent.stride() > rough_tolerance;
    if (every_root_ && creeps) return Prospect::beaten;
    if (leads && best.index == Observations::feasible) return Prospect::leading;
    double gap = descent.shortfall();
    if (best.index == Observations::feasible) gap += descent.goal() - best.value;
    if (descent.steps() >= 3 && gap > patience * descent.pace()) return Prospect::beaten;
    if (leads) return Prospect::leading;
    return running.speculative ? Prospect::speculative : Prospect::hopeful;
}

bool Descents::joins_another(const Descent& descent) const {
    if (descent.steps() == 0) return false;
    // Near a root the steps shrink fast, and show well whether it is the known one.
    const double close = every_root_ ? 0.1 * descent.stride() : 0.3 * descent.reach(seen_->space());
    const auto joins = [&](TrialId other) {
        if (!optima_.near(descent.centre(), other, close)) return false;
        // From outside the limits a descent may yet arrive below a feasible trial, or below none.
        const Score score = seen_->standing(other);
        const bool undercuts =
            !every_root_ && (score.index != Observations::feasible || descent.goal() < score.value);
        return seen_->beats(other, descent.best()) && !undercuts;
    };
    const auto best_of = [](const Running& each) { return each.descent.best(); };
    return joins(seen_->best()) || std::ranges::any_of(optima_.ends(), joins) ||
           std::ranges::any_of(running_, joins, best_of);
}

/// A descent may close in from outside the limits, and leave its last feasible trial far behind.
bool Descents::arrived(const Descent& descent) const {
    return optima_.near(descent.best(), descent.centre(), rough_tolerance);
}

bool Descents::marks_an_optimum(const Descent& descent) const {
    return arrived(descent) && (every_root_ || !descent.on_plateau());
}

void Descents::finish(Iterator running) {
    const TrialId end = running->descent.best();
    const bool counts = marks_an_optimum(running->descent);
    // One may step to a whole number at which no design is feasible, and never come back.
    const bool strayed = end == seen_->best() && running->axes == Descent::Axes::ordered &&
                         differ_in_a_discrete_axis(*seen_, end, running->descent.centre());
    running_.erase(running);
    if (strayed) start(end, closing_stride, false, Descent::Axes::continuous);
    start_points_->add_spent(end);
    if (counts) optima_.record(end);
    poll_if_best(end);
    if (counts && end != seen_->best() && checks_.empty()) {
        checks_ = optima_.untried_neighbours(end).value_or(Points{});
    }
}

}  // namespace evolvent
