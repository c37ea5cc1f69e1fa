#include "evolvent/methods/scalarized/stages.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>

#include "evolvent/core/incumbent.hpp"
#include "evolvent/methods/scalarized/subsolver.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

constexpr unsigned stage_shift = 48;

/// A local method leaves each stage but the last at this share of the box, whatever the tolerance.
constexpr double stage_tolerance = 1e-8;

/// The trials of a turn for each coordinate, and one more.
constexpr std::size_t turn_length = 4;

/// Gives a stage's statement, which may depend on the trials so far.
using Stating = std::function<Statement(std::size_t stage, std::span<const TrialId> trials)>;

TrialId best_of(const Problem& problem, std::span<const TrialId> trials) {
    Incumbent incumbent(problem);
    for (const TrialId trial : trials) incumbent.offer(trial);
    return incumbent.trial();
}

class Stages final : public Method {
  public:
    Stages(const Problem& problem, Surrogates& surrogates, const StagesSettings& settings,
           std::size_t count, Stating stating)
        : problem_(&problem), stating_(std::move(stating)) {
        for (std::size_t i = 0; i < count; ++i)
            stages_.emplace_back(Subsolver(settings.method, surrogates));
        restate(0, 0, {});
    }

    Proposal ask(double tolerance, std::span<double> point) override {
        return global() ? ask_in_turns(tolerance, point) : ask_in_order(tolerance, point);
    }
    void tell(Ticket ticket, TrialId trial) override;
    void adopt(std::span<const TrialId> trials) override;
    bool global() const override { return stages_[0].subsolver.method().global(); }
    void transfer(Snapshot& snapshot) override;

  private:
    struct Stage {
        Subsolver subsolver;
        std::size_t stated_at = 0;  // the count of trials that its statement came from
        std::size_t seen = 0;       // the count that it knew of when its turn last began
        std::vector<TrialId> told;  // those that it has been shown since
        double reached = 1;         // the finest tolerance that it has met
    };

    Proposal ask_in_turns(double tolerance, std::span<double> point);
    Proposal ask_in_order(double tolerance, std::span<double> point);
    Proposal ask_current(double tolerance, std::span<double> point);
    void begin_turn(std::size_t stage);
    void restate(std::size_t stage, std::size_t known, std::span<const TrialId> trials);

    const Problem* problem_;
    Stating stating_;
    std::vector<Stage> stages_;
    std::vector<TrialId> shown_;
    std::size_t current_ = 0;
    std::size_t asked_ = 0;  // in this turn
    std::size_t open_ = 0;   // questions
};

Proposal Stages::ask_in_turns(double tolerance, std::span<double> point) {
    const auto done = [&](const Stage& stage) { return stage.reached <= tolerance; };
    if (std::ranges::all_of(stages_, done)) return {Proposal::converged};
    // Longer turns in a long run keep the cost of changing over constant for a trial.
    const std::size_t turn = (turn_length * (point.size() + 1)) + (stages_[0].seen / 1000);
    for (std::size_t tries = 0; tries <= stages_.size(); ++tries) {
        if (tries > 0 || asked_ >= turn) begin_turn((current_ + 1) % stages_.size());
        Proposal proposal = ask_current(tolerance, point);
        if (proposal.kind == Proposal::converged) {
            // It goes on all the same, for a tolerance must not change the sequence.
            stages_[current_].reached = std::min(stages_[current_].reached, tolerance);
            proposal = ask_current(0, point);
        }
        if (proposal.kind == Proposal::point) return proposal;
    }
    return {open_ > 0 ? Proposal::wait : Proposal::exhausted};
}

Proposal Stages::ask_in_order(double tolerance, std::span<double> point) {
    while (current_ + 1 < stages_.size()) {
        const Proposal proposal = ask_current(stage_tolerance, point);
        if (proposal.kind != Proposal::converged && proposal.kind != Proposal::exhausted) {
            return proposal;
        }
        if (open_ > 0) return {Proposal::wait};
        begin_turn(current_ + 1);
    }
    return ask_current(tolerance, point);
}

Proposal Stages::ask_current(double tolerance, std::span<double> point) {
    const auto [kind, ticket, repeat] = stages_[current_].subsolver.ask(tolerance, point);
    if (kind != Proposal::point) return {kind};
    ++asked_;
    ++open_;
    return {kind, (Ticket{current_} << stage_shift) | ticket, repeat};
}

/// Shows the stage what the others have found, or rebuilds it if that has changed its statement.
void Stages::begin_turn(std::size_t stage) {
    current_ = stage;
    asked_ = 0;
    Stage& own = stages_[stage];
    if (!own.subsolver.stated() ||
        stating_(stage, shown_).fingerprint() != own.subsolver.problem().statement.fingerprint()) {
        restate(stage, shown_.size(), shown_);
        own.reached = 1;
    } else {
        std::vector<TrialId> news;
        std::ranges::sort(own.told);
        std::ranges::set_difference(std::span(shown_).subspan(own.seen), own.told,
                                    std::back_inserter(news));
        own.subsolver.method().adopt(news);
    }
    own.seen = shown_.size();
    own.told.clear();
}

/// States the stage on the first `known` trials.
void Stages::restate(std::size_t stage, std::size_t known, std::span<const TrialId> trials) {
    const auto basis = std::span(shown_).first(known);
    Problem problem{problem_->space, stating_(stage, basis), problem_->trials};
    if (const TrialId start = best_of(problem, basis); start != no_trial) {
        problem.space = problem.space.starting_at(problem.trials->x(start));
    }
    stages_[stage].stated_at = known;
    stages_[stage].subsolver.restate(std::move(problem), trials);
}

void Stages::tell(Ticket ticket, TrialId trial) {
    --open_;
    if (shown_.empty() || trial > shown_.back()) shown_.push_back(trial);
    Stage& stage = stages_[ticket >> stage_shift];
    if (stage.subsolver.tell(ticket % (Ticket{1} << stage_shift), trial))
        stage.told.push_back(trial);
}

void Stages::adopt(std::span<const TrialId> trials) {
    shown_.insert(shown_.end(), trials.begin(), trials.end());
    Stage& stage = stages_[current_];
    stage.subsolver.method().adopt(trials);
    stage.told.insert(stage.told.end(), trials.begin(), trials.end());
}

void Stages::transfer(Snapshot& snapshot) {
    snapshot.expect(stages_.size());
    snapshot(shown_, current_, asked_, open_);
    for (std::size_t i = 0; i < stages_.size(); ++i) {
        Stage& stage = stages_[i];
        bool stated = stage.subsolver.stated();
        snapshot(stated, stage.stated_at, stage.seen, stage.told, stage.reached);
        if (!stated) continue;
        if (snapshot.reading()) restate(i, stage.stated_at, {});
        snapshot.expect(stage.subsolver.problem().statement.fingerprint());
        snapshot(stage.subsolver);
    }
}

Statement priority_stage(const Problem& problem, std::span<const Concession> concessions,
                         std::size_t stage, std::span<const TrialId> trials) {
    const Statement& whole = problem.statement;
    std::vector<Limit> conceded;
    for (std::size_t i = 0; i < stage; ++i) {
        const Problem earlier{problem.space, whole.single(i, conceded), problem.trials};
        const TrialId best = best_of(earlier, trials);
        if (best == no_trial || earlier.score(best).index < earlier.statement.feasible_index())
            break;
        const double value = earlier.score(best).value;
        const auto [amount, share] = concessions[i];
        conceded.push_back(whole.at_most(i, value + (amount + (share * std::abs(value)))));
    }
    return whole.single(stage, conceded);
}

}  // namespace

std::unique_ptr<Method> PrioritySettings::make(const Problem& problem,
                                               Surrogates& surrogates) const {
    const std::size_t goals = problem.statement.goal_count();
    require(concessions.size() + 1 == goals, "each goal but the last needs a concession");
    return std::make_unique<Stages>(
        problem, surrogates, *this, goals,
        [&problem, given = concessions](std::size_t stage, auto trials) {
            return priority_stage(problem, given, stage, trials);
        });
}

std::unique_ptr<Method> LimitSweepSettings::make(const Problem& problem,
                                                 Surrogates& surrogates) const {
    require(!limits.empty(), "a sweep needs a value of the limit");
    return std::make_unique<Stages>(problem, surrogates, *this, limits.size(),
                                    [&problem, given = limits](std::size_t stage, auto /*trials*/) {
                                        return problem.statement.single(0, {&given[stage], 1});
                                    });
}

}  // namespace evolvent
