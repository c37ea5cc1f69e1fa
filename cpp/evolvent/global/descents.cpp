#include "evolvent/global/descents.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "evolvent/tune.hpp"
#include "evolvent/run/hash.hpp"

namespace evolvent {
namespace {

constexpr unsigned number_shift = 32;
constexpr Ticket poll_ticket = 0;

}  // namespace

void Descents::start(TrialId trial, double radius, bool hold_discrete, bool speculative) {
    seeds_->add_spent(trial);
    if (TUNE(TRACE, 0)) std::printf("start %u at %u radius %.3g\n", next_number_, trial, radius);
    running_.push_back({next_number_++, Descent(*archive_, trial, radius, hold_discrete), speculative});
}

std::optional<Ticket> Descents::ask(Prospect prospect, std::span<double> point) {
    for (;;) {
        if (const auto ticket = ask_running(prospect, false, point)) return ticket;
        if (prospect == Prospect::speculative && archive_->best() != no_trial) {
            const auto kind = guesses_++ % 3;
            if (((static_cast<unsigned>(TUNE(KINDS, 7)) >> kind) & 1U) == 0) continue;
            drop_the_worst();
            if (kind == 1 && archive_->problem().statement.limit_count() == 0) continue;
            if (kind == 2) {
                hop_ = TUNE(HOP, 0.3) * std::pow(TUNE(HOPQ, 0.4), static_cast<double>(hops_++ % 3));
                Vector direction(point.size());
                for (Index j = 0; j < direction.size(); ++j) direction[j] = static_cast<double>(mix(mix(1, hops_), j) >> 11U) * 0x1p-53 - 0.5;
                direction *= hop_ / direction.norm();
                for (Index j = 0; j < direction.size(); ++j) point[j] = 1 - std::abs(1 - std::abs(archive_->point(archive_->best())[j] + direction[j]));
                return 1;
            }
            const auto seed = seeds_->runner_up(kind == 1);
            if (!seed) break;
            start(seed->trial, std::clamp(TUNE(SEEDR, 0.25) * seed->radius, TUNE(SEEDMIN, 0.005), TUNE(SEEDMAX, 0.12)), false, true);
            continue;
        }
        if (prospect != Prospect::hopeful) break;
        if (!polls_.empty()) {
            std::ranges::copy(polls_.back(), point.begin());
            polls_.pop_back();
            return poll_ticket;
        }
        const auto seed = seeds_->next();
        if (!seed) break;
        drop_the_worst();
        start(seed->trial, std::clamp(TUNE(SEEDR, 0.25) * seed->radius, TUNE(SEEDMIN, 0.005), TUNE(SEEDMAX, 0.12)));
    }
    return ask_running(prospect, true, point);
}

std::optional<Ticket> Descents::ask_running(Prospect prospect, bool waiting, std::span<double> point) {
    std::vector<std::uint32_t> passed;
    for (;;) {
        auto chosen = running_.end();
        for (auto each = running_.begin(); each != running_.end(); ++each) {
            if (each->descent.waiting() != waiting || prospect_of(*each) != prospect) continue;
            if (std::ranges::find(passed, each->number) != passed.end()) continue;
            if (chosen == running_.end() || archive_->beats(each->descent.best(), chosen->descent.best())) chosen = each;
        }
        if (chosen == running_.end()) return std::nullopt;
        const double tolerance = prospect == Prospect::beaten ? TUNE(ROUGH, 1e-3) : TUNE(FINE, 1e-9);
        const Proposal proposal = chosen->descent.ask(*archive_, tolerance, point);
        if (proposal.kind == Proposal::point) {
            return (Ticket{chosen->number} << number_shift) | proposal.ticket;
        }
        if (proposal.kind == Proposal::wait) {
            passed.push_back(chosen->number);
        } else {
            finish(chosen);
        }
    }
}

void Descents::tell(Ticket ticket, TrialId trial) {
    if (ticket == 1) {
        if (archive_->standing(trial).index != Archive::failed) start(trial, hop_ * TUNE(HOPR, 0.3), false, true);
        return;
    }
    if (ticket == poll_ticket) {
        if (archive_->standing(trial).index != Archive::failed && std::isinf(archive_->space().size())) start(trial, 0.1, true);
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

bool Descents::holds(TrialId trial) const {
    return std::ranges::find(optima_, trial) != optima_.end() ||
           std::ranges::any_of(running_, [&](const Running& each) { return each.descent.best() == trial; });
}

double Descents::leading_reach() const {
    for (const Running& each : running_) {
        if (each.descent.best() == archive_->best()) return each.descent.stride();
    }
    return 0;
}

std::vector<TrialId> Descents::optima() const {
    std::vector<TrialId> found = optima_;
    std::ranges::stable_sort(found, [&](TrialId a, TrialId b) { return archive_->beats(a, b); });
    return found;
}

Prospect Descents::prospect_of(const Running& running) const {
    const Descent& descent = running.descent;
    const Score best = archive_->standing(archive_->best());
    const bool leads = descent.best() == archive_->best();
    if (leads && best.index == Archive::feasible) return Prospect::leading;
    double gap = descent.shortfall();
    if (best.index == Archive::feasible) gap += descent.goal() - best.value;
    if (descent.steps() >= TUNE(MINSTEPS, 2) && gap > TUNE(HOPE, 10) * descent.pace()) return Prospect::beaten;
    return leads ? Prospect::leading : running.speculative ? Prospect::speculative : Prospect::hopeful;
}

bool Descents::near(TrialId a, TrialId b, double distance) const {
    if (archive_->distance(a, b) >= distance) return false;
    for (std::size_t j = 0; j < archive_->space().dimension(); ++j) {
        if (archive_->space().axis(j).discrete() && archive_->point(a)[j] != archive_->point(b)[j]) return false;
    }
    return true;
}

bool Descents::joins_another(const Descent& descent) const {
    if (descent.steps() == 0) return false;
    const double close = std::max(TUNE(JOIN, 1) * descent.reach(archive_->space()), TUNE(JOINMIN, 1e-3));
    const auto joins = [&](TrialId other) {
        return near(descent.centre(), other, close) && archive_->beats(other, descent.best()) && archive_->beats(other, descent.centre());
    };
    return std::ranges::any_of(optima_, joins) ||
           std::ranges::any_of(running_, [&](const Running& each) { return &each.descent != &descent && joins(each.descent.best()); });
}

void Descents::finish(Iterator running) {
    const TrialId end = running->descent.best();
    if (TUNE(TRACE, 0)) std::printf("finish %u at %u\n", running->number, end);
    running_.erase(running);
    seeds_->add_spent(end);
    std::erase_if(optima_, [&](TrialId other) { return near(end, other, 2e-3) && !archive_->beats(other, end); });
    if (std::ranges::none_of(optima_, [&](TrialId other) { return near(end, other, 2e-3); })) optima_.push_back(end);
    if (end == archive_->best()) plan_polls(end);
}

void Descents::drop_the_worst() {
    auto worst = running_.end();
    int count = 0;
    for (auto each = running_.begin(); each != running_.end(); ++each) {
        if (prospect_of(*each) != Prospect::beaten) continue;
        ++count;
        if (worst == running_.end() || archive_->beats(worst->descent.best(), each->descent.best())) worst = each;
    }
    if (count > 10) running_.erase(worst);
}

void Descents::plan_polls(TrialId optimum) {
    polls_.clear();
    const auto centre = archive_->point(optimum);
    for (std::size_t j = 0; j < centre.size(); ++j) {
        const Axis& axis = archive_->space().axis(j);
        if (!axis.discrete()) continue;
        const int furthest = axis.ordered() ? 1 : static_cast<int>(axis.count());
        for (int steps = -furthest; steps <= furthest; ++steps) {
            const double coordinate = centre[j] + (steps * axis.step());
            if (steps == 0 || coordinate < 0 || coordinate > 1) continue;
            polls_.emplace_back(centre.begin(), centre.end())[j] = coordinate;
        }
    }
}

}  // namespace evolvent
