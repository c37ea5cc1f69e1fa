#include "evolvent/run/agenda.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <span>

#include "evolvent/core/incumbent.hpp"
#include "evolvent/support/memory.hpp"

namespace evolvent {
namespace {

/// A method that repeats itself this often in a row has no new point to give.
constexpr int max_repeats = 100'000;

/// In a finite space a global method may repeat itself this often, and then gets an untried point.
constexpr int repeats_before_listing = 200;

/// Under constraints a repeat costs a repair, so a method gets fewer. Of the listed points that
/// break them the first few are repaired, and after very many in a row none is taken to be left.
constexpr int max_repaired_repeats = 2000;
constexpr int most_listed_repairs = 200;
constexpr int most_listed_in_vain = 200'000;

/// Repairs that end in one corner differ by rounding. Within this share of the box they are equal.
constexpr double same_corner = 1e-10;

}  // namespace

EVOLVENT_RARE Problem judged_problem(const Problem& problem, Outlook outlook) {
    return {problem.space, problem.statement,
            std::make_shared<Trials>(judged_trials(problem, outlook))};
}

Agenda::Agenda(const Problem& problem, Waits& waits, const Method& method)
    : problem_(&problem),
      waits_(&waits),
      lists_(method.global() && std::isfinite(problem.space.size())),
      never_repeats_(method.spacing() > 0 && problem.space.resolves(method.spacing())),
      designs_(problem.space.dimension()),
      point_(problem.space.dimension()),
      x_(problem.space.parameter_count()) {}

void Agenda::count_in(TrialId trial) {
    ++usable_trials_;
    const Space& space = problem_->space;
    if (std::isfinite(space.size()) && !space.on_grid(problem_->trials->x(trial))) ++off_grid_;
    if (space.constraints() == nullptr || space.dimension() == 0) return;
    problem_->locate(trial, point_);
    designs_.insert(trial, point_);
}

bool Agenda::used_up() const {
    const std::uint64_t taken = usable_trials_ - off_grid_ + waits_->size();
    return static_cast<double>(taken) >= problem_->space.size();
}

Proposal::Kind Agenda::next_point(Method& method, double tolerance, TrialId shown) {
    const bool noisy = problem_->trials->noisy();
    if (used_up() && !noisy) return Proposal::exhausted;
    const std::size_t before = waits_->size();
    const int patience =
        problem_->space.constraints() != nullptr ? max_repaired_repeats : max_repeats;
    for (int repeats = 0; repeats < (lists_ ? repeats_before_listing : patience); ++repeats) {
        const auto kind = propose(method, tolerance, shown);
        if (waits_->size() > before) return Proposal::point;
        if (kind == Proposal::exhausted) break;
        if (kind != Proposal::point) return kind;
    }
    if (!used_up() && !lists_) return Proposal::exhausted;
    if (!used_up() && list_untried(shown)) return Proposal::point;
    const bool repeats = noisy && repeat_the_best(Outlook::hopeful, shown);
    return repeats ? Proposal::point : Proposal::exhausted;
}

/// Takes one point from the method, and either answers it from the store or waits for it.
Proposal::Kind Agenda::propose(Method& method, double tolerance, TrialId shown) {
    const Proposal proposal = method.ask(tolerance, point_);
    if (proposal.repeat != no_trial) {
        wait_to_repeat(proposal.repeat, shown).tickets.push_back(proposal.ticket);
    } else if (proposal.kind == Proposal::point) {
        problem_->space.decode(point_, x_);
        if (problem_->space.constraints() != nullptr) repair_design();
        const TrialId stored = never_repeats_ ? no_trial : problem_->answer_at(x_);
        if (stored < shown) {
            method.tell(proposal.ticket, stored);
        } else {
            waits_->at(x_).tickets.push_back(proposal.ticket);
        }
    }
    return proposal.kind;
}

/// Waits for the next point of a finite space that has no trial. False if the constraints leave
/// none.
EVOLVENT_RARE bool Agenda::list_untried(TrialId shown) {
    const Space& space = problem_->space;
    const std::size_t before = waits_->size();
    for (int in_vain = 0; waits_->size() == before;) {
        if (static_cast<double>(enumerated_) >= space.size()) return false;
        space.enumerate(enumerated_++, point_);
        space.decode(point_, x_);
        if (!space.contains(x_)) {
            if (++in_vain > most_listed_in_vain) return false;
            if (in_vain > most_listed_repairs) continue;
            repair_design();
        }
        if (problem_->answer_at(x_) >= shown) waits_->at(x_);
    }
    return true;
}

/// Makes `x_` meet the constraints, and equal to a known design if only rounding parts them.
EVOLVENT_RARE void Agenda::repair_design() {
    const Space& space = problem_->space;
    if (space.constraints() == nullptr) return;
    space.constraints()->repair(x_);
    if (space.discrete()) return;
    space.encode(x_, point_);
    std::vector<double> other(point_.size());
    const auto take_if_same = [&](std::span<const double> x) {
        space.encode(x, other);
        const auto close = [](double a, double b) { return std::abs(a - b) <= same_corner; };
        if (std::ranges::equal(point_, other, close) && space.on_grid(x)) {
            std::ranges::copy(x, x_.begin());
        }
    };
    for (const Wait& wait : *waits_) take_if_same(wait.x);
    for (const Neighbour& near : designs_.nearest(point_, 1)) {
        take_if_same(problem_->trials->x(near.trial));
    }
}

EVOLVENT_RARE bool Agenda::repeat_the_best(Outlook outlook, TrialId shown) {
    const TrialId best = best_stored(judged_problem(*problem_, outlook));
    if (best == no_trial) return false;
    const std::size_t before = waits_->size();
    wait_to_repeat(best, shown);
    return waits_->size() > before;
}

/// A trial that was made elsewhere may lie off the grid, where the model cannot be run.
EVOLVENT_RARE Wait& Agenda::wait_to_repeat(TrialId trial, TrialId shown) {
    problem_->space.round(problem_->trials->x(trial), x_);
    repair_design();
    return waits_->at(x_, problem_->answer_at(x_) == no_trial ? 0 : shown);
}

}  // namespace evolvent
