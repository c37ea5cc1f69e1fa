// The one run loop: budget, repeated points and failures, for every method and every model.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evolvent/core/incumbent.hpp"
#include "evolvent/run/agenda.hpp"
#include "evolvent/run/method.hpp"
#include "evolvent/run/waits.hpp"
#include "evolvent/support/stopwatch.hpp"

namespace evolvent {

/// When a call ends. The first rule that is met counts.
struct Stop {
    std::optional<std::uint64_t> max_trials;  ///< new trials of this call
    std::optional<double> tolerance;          ///< a share of the box
    std::optional<double> target;             ///< a feasible goal this good, in the user's sign
    std::optional<double> max_time;           ///< seconds
};

enum class StopReason : std::uint8_t {
    none,
    max_trials,
    tolerance,
    target,
    max_time,
    exhausted,
    diverged
};

/// A pending trial. `x` is valid until the next call on the run.
struct Question {
    TrialNumber number;
    std::span<const double> x;
};

/// What the model gave. A missing output makes a failed trial too.
struct Answer {
    std::span<const double> outputs;
    double duration;
    bool failed = false;
};

/// One method at work on one statement. Any count of questions may be open, and be answered in any
/// order. No question repeats a usable trial or an open one: the method gets that answer for free.
/// A noisy model is the exception: a method may ask for a repeat, and a call's last trials repeat
/// the design that is then the best in the mean. Once the method has thrown, the run still takes
/// answers, but for a new point it throws again.
///
/// No question breaks a constraint on the parameters. A point that would is repaired, and the
/// method is told the trial at the repaired design.
class Run {
  public:
    /// Starts from all stored trials. If `snapshot` fits, the method goes on from it as if it had
    /// never stopped; if not, the method is rebuilt from the trials alone.
    Run(Space space, Statement statement, std::shared_ptr<Trials> trials,
        const MethodSettings& settings, std::string_view snapshot = {});
    Run(const Run&) = delete;
    Run& operator=(const Run&) = delete;
    ~Run();

    /// Starts a call: a new budget and a new clock.
    void begin(const Stop& stop);

    /// Counts time that was spent before `begin` against this call's `max_time`.
    void backdate(double seconds);

    /// Takes one trial out of the budget, for the caller's own use. False if the call has ended.
    bool spare_trial();

    /// Has `x` tried before the method's own points, and before other starts if it is pending.
    /// Throws if it is out of bounds.
    void start_at(std::span<const double> x);

    /// Nothing if the call has ended (see `stop_reason`) or the method waits for an answer.
    std::optional<Question> ask();

    /// Returns false, and changes nothing, if that question has been answered before.
    /// Throws std::invalid_argument if no trial has that number.
    bool tell(std::uint64_t number, const Answer& answer);

    /// `ask`, `tell` and `abandon` for a trial that is made on the spot, and so is never pending.
    /// `take` gives null as `ask` gives nothing. The wait is valid until the next call on the run.
    const Wait* take() { return issue(); }
    void tell_taken(Wait::Mark mark, const Answer& answer);
    void abandon_taken(Wait::Mark mark);

    /// Gives back a question that will not be answered. It is the next to be asked, and costs
    /// nothing until then.
    void abandon(std::uint64_t number);

    /// Gives back all of them.
    void abandon_all();

    std::string snapshot();

    /// The store that it adds to. The problem's trials may be a mirror of it.
    const Trials& trials() const { return *trials_; }
    const Problem& problem() const { return problem_; }
    const Incumbent& incumbent() const { return incumbent_; }
    TrialId best() const { return method_->best().value_or(incumbent_.trial()); }
    std::optional<Scale> scale() const { return method_->scale(); }
    std::vector<TrialId> optima() const;
    std::vector<std::pair<std::string, double>> spending() const { return method_->spending(); }
    StopReason stop_reason() const { return stop_reason_; }
    std::uint64_t new_trials() const { return new_trials_; }
    std::uint64_t usable_trials() const { return agenda_.usable_trials(); }
    bool restored() const { return restored_; }
    bool wrecked() const { return wrecked_; }

  private:
    void transfer(Snapshot& snapshot);
    template <class Step>
    auto guarded(const Step& step);
    void reflect();
    void replay();
    void catch_up();
    void show_newcomers();
    void adopt_before(TrialId end);
    void count_in(TrialId trial);
    StopReason rule_met() const;
    Proposal::Kind next_point(double tolerance);
    Wait* issue();
    bool target_met() const;
    bool confirming() const;
    TrialId answer_to(const Wait& wait) const;
    bool record(Wait* wait, const Answer& answer);
    void give_back(Wait* wait);
    void settle(Wait* wait, TrialId trial);

    std::shared_ptr<Trials> trials_;
    std::shared_ptr<Trials> mirror_;  // null unless the statement has formulas
    Problem problem_;
    std::unique_ptr<Surrogates> surrogates_;
    std::unique_ptr<Method> method_;
    Incumbent incumbent_;
    bool restored_ = false;
    bool wrecked_ = false;  // whether the method has thrown

    TrialId shown_ = 0;  // the method knows the trials before this one
    Waits waits_;
    Agenda agenda_;
    std::uint64_t issues_ = 0;

    Stop stop_;
    Clock::time_point began_ = Clock::now();
    double seconds_before_ = 0;
    StopReason stop_reason_ = StopReason::none;
    std::uint64_t new_trials_ = 0;
    std::uint64_t in_flight_ = 0;
};

}  // namespace evolvent
