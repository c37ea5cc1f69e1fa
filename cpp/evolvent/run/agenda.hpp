// What a run tries next: a method's proposals, made into designs that are worth a trial.
#pragma once

#include <cstdint>
#include <vector>

#include "evolvent/core/kd_tree.hpp"
#include "evolvent/run/method.hpp"
#include "evolvent/run/waits.hpp"
#include "evolvent/surrogate/estimates.hpp"

namespace evolvent {

/// The problem with an estimate of the truth in place of each reading of a noisy model.
Problem judged_problem(const Problem& problem, Outlook outlook = Outlook::sober);

/// Adds to a run's waits. It decodes and repairs a point, answers it from the store if it can, and
/// lists the rest of a finite space for a method that only repeats itself.
///
/// `shown` is the count of stored trials that the method knows.
class Agenda {
  public:
    Agenda(const Problem& problem, Waits& waits, const Method& method);

    /// To be shown each usable trial.
    void count_in(TrialId trial);
    std::uint64_t usable_trials() const { return usable_trials_; }

    /// Whether each point of a finite space has a trial or a wait.
    bool used_up() const;

    /// Waits for one more point, or says why there is none.
    Proposal::Kind next_point(Method& method, double tolerance, TrialId shown);

    /// False if all trials have failed, or a repeat of the best is under way.
    bool repeat_the_best(Outlook outlook, TrialId shown);

  private:
    Proposal::Kind propose(Method& method, double tolerance, TrialId shown);
    bool list_untried(TrialId shown);
    void repair_design();
    Wait& wait_to_repeat(TrialId trial, TrialId shown);

    const Problem* problem_;
    Waits* waits_;
    bool lists_;          // whether each point of the space is to get a trial
    bool never_repeats_;  // whether each of the method's points is sure to be a new design
    std::uint64_t usable_trials_ = 0;
    std::uint64_t off_grid_ = 0;    // those of them that are no point of a finite space
    std::uint64_t enumerated_ = 0;  // all points of a finite space before this one are taken
    KdTree designs_;                // the usable trials, if there are constraints
    std::vector<double> point_;
    std::vector<double> x_;
};

}  // namespace evolvent
