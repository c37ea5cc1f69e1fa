#include "evolvent/run/run.hpp"

#include <algorithm>
#include <exception>
#include <stdexcept>
#include <utility>

#include "evolvent/support/require.hpp"
#include "evolvent/surrogate/surrogates.hpp"

namespace evolvent {
namespace {

/// A budget may be far more than the run will use, so room is made for this many numbers at most.
constexpr std::uint64_t most_reserved = 1U << 21U;

/// Of a call on a noisy model, one trial in so many confirms the answer, and at most that many.
/// They narrow its standard error, at the cost of the search: on the suite `noisy`, 12 scores 0.02
/// below 30.
constexpr std::uint64_t confirming_period = 20;
constexpr std::uint64_t most_confirming = 24;

/// Serves a space whose parameters are all fixed.
class OnlyPoint final : public Method {
  public:
    Proposal ask(double /*tolerance*/, std::span<double> /*point*/) override {
        return {std::exchange(asked_, true) ? Proposal::exhausted : Proposal::point};
    }
    void tell(Ticket /*ticket*/, TrialId /*trial*/) override {}
    void adopt(std::span<const TrialId> /*trials*/) override {}
    void transfer(Snapshot& snapshot) override { snapshot(asked_); }

  private:
    bool asked_ = false;
};

/// Takes the place of a method that has thrown.
class Wreck final : public Method {
  public:
    explicit Wreck(std::exception_ptr cause) : cause_(std::move(cause)) {}

    Proposal ask(double /*tolerance*/, std::span<double> /*point*/) override {
        std::rethrow_exception(cause_);
    }
    void tell(Ticket /*ticket*/, TrialId /*trial*/) override {}
    void adopt(std::span<const TrialId> /*trials*/) override {}
    void transfer(Snapshot& /*snapshot*/) override {}

  private:
    std::exception_ptr cause_;
};

std::unique_ptr<Method> make_method(const MethodSettings& settings, const Problem& problem,
                                    Surrogates& surrogates) {
    if (problem.space.parameter_count() != problem.trials->parameter_count() ||
        problem.statement.output_count() != problem.trials->output_count()) {
        throw std::invalid_argument("the trials belong to a model of another size");
    }
    if (problem.space.dimension() == 0) return std::make_unique<OnlyPoint>();
    return settings.make(problem, surrogates);
}

}  // namespace

Run::Run(Space space, Statement statement, std::shared_ptr<Trials> trials,
         const MethodSettings& settings, std::string_view snapshot)
    : trials_(std::move(trials)),
      mirror_(statement.needs_mirror(*trials_)
                  ? std::make_shared<Trials>(*trials_, statement.readouts(), statement.formulas())
                  : nullptr),
      problem_{std::move(space), std::move(statement), mirror_ ? mirror_ : trials_},
      surrogates_(std::make_unique<Surrogates>(problem_.space, problem_.trials)),
      method_(make_method(settings, problem_, *surrogates_)),
      incumbent_(problem_),
      agenda_(problem_, waits_, *method_) {
    if (!snapshot.empty()) {
        try {
            Snapshot reader(snapshot);
            transfer(reader);
            restored_ = true;
        } catch (const StaleSnapshot&) {
            *surrogates_ = Surrogates(problem_.space, problem_.trials);
            method_ = make_method(settings, problem_, *surrogates_);
            waits_ = {};
            shown_ = 0;
        }
    }
    if (restored_) replay();
    catch_up();
}

Run::~Run() = default;

/// A method that throws may be halfway through a change, so it is never called again.
template <class Step>
auto Run::guarded(const Step& step) {
    try {
        return step();
    } catch (...) {
        method_ = std::make_unique<Wreck>(std::current_exception());
        wrecked_ = true;
        throw;
    }
}

void Run::begin(const Stop& stop) {
    require(stop.tolerance.value_or(0) >= 0, "the tolerance cannot be negative");
    stop_ = stop;
    began_ = Clock::now();
    seconds_before_ = 0;
    stop_reason_ = StopReason::none;
    new_trials_ = 0;
    const std::size_t width = trials_->parameter_count() + trials_->output_count();
    const std::size_t more = std::min(stop.max_trials.value_or(0), most_reserved / width);
    trials_->reserve(more);
    method_->reserve(more);
    guarded([&] { catch_up(); });
}

void Run::backdate(double seconds) { seconds_before_ += seconds; }

bool Run::spare_trial() {
    if (rule_met() != StopReason::none) return false;
    ++new_trials_;
    return true;
}

void Run::start_at(std::span<const double> x) {
    if (!problem_.space.contains(x)) throw std::invalid_argument("the start is out of bounds");
    reflect();
    const bool pending = trials_->pending().holds(x);
    const bool answered = problem_.answer_at(x) != no_trial;
    if (answered && !(pending && trials_->noisy())) return;
    // A serial run that was cut off after its snapshot asks for just this trial next.
    if (pending && restored_ && waits_.empty()) guarded([&] { next_point(0); });
    Wait* const wait = &waits_.at(x, answered ? shown_ : 0);
    if (!pending) return;
    const auto is_pending = [&](const Wait& each) { return trials_->pending().holds(each.x); };
    std::rotate(std::find_if_not(waits_.begin(), wait, is_pending), wait, wait + 1);
}

std::optional<Question> Run::ask() {
    Wait* const wait = issue();
    if (wait == nullptr) return std::nullopt;
    wait->number = trials_->pending().give_out(wait->x);
    return Question{wait->number, wait->x};
}

bool Run::tell(std::uint64_t number, const Answer& answer) {
    if (!trials_->pending().issued(number)) {
        throw std::invalid_argument("trial " + std::to_string(number) + " was never asked for");
    }
    guarded([&] { catch_up(); });
    return record(waits_.find(number), answer);
}

void Run::tell_taken(Wait::Mark mark, const Answer& answer) {
    guarded([&] { catch_up(); });
    record(waits_.find(mark), answer);
}

void Run::abandon(std::uint64_t number) {
    if (number != no_number) give_back(waits_.find(number));
}

void Run::abandon_taken(Wait::Mark mark) { give_back(waits_.find(mark)); }

void Run::abandon_all() {
    for (Wait& wait : waits_) wait.issued = false;
    in_flight_ = 0;
}

Wait* Run::issue() {
    guarded([&] { catch_up(); });
    stop_reason_ = rule_met();
    if (stop_reason_ != StopReason::none) return nullptr;

    Wait* next = std::ranges::find(waits_, false, &Wait::issued);
    if (next == waits_.end() && confirming() && agenda_.repeat_the_best(Outlook::sober, shown_)) {
        next = waits_.end() - 1;
    }
    if (next == waits_.end()) {
        const auto kind = guarded([&] { return next_point(stop_.tolerance.value_or(0)); });
        // An open question may yet give the method more to do.
        if (in_flight_ == 0 && kind == Proposal::converged) stop_reason_ = StopReason::tolerance;
        if (in_flight_ == 0 && kind == Proposal::exhausted) stop_reason_ = StopReason::exhausted;
        if (in_flight_ == 0 && kind == Proposal::diverged) stop_reason_ = StopReason::diverged;
        if (kind != Proposal::point) return nullptr;
        next = waits_.end() - 1;
    }
    next->issued = true;
    next->mark = Wait::Mark{++issues_};
    ++in_flight_;
    return next;
}

bool Run::record(Wait* wait, const Answer& answer) {
    if (wait == waits_.end()) return false;
    const Record made{.duration = answer.duration,
                      .revision = trials_->present_revision(),
                      .failed = answer.failed || !all_finite(answer.outputs)};
    // Had another run stored an answer at this point, catching up would have settled it.
    const bool repeat =
        (wait->after > 0 || !trials_->uniform()) && trials_->find(wait->x) != no_trial;
    const TrialId trial = trials_->add(wait->x, answer.outputs, made, repeat);
    reflect();
    ++new_trials_;
    guarded([&] { settle(wait, trial); });
    return true;
}

void Run::give_back(Wait* wait) {
    if (wait != waits_.end() && std::exchange(wait->issued, false)) --in_flight_;
}

std::vector<TrialId> Run::optima() const {
    std::vector<TrialId> found = method_->optima();
    // A finite space may be used up before the method knows that it has arrived.
    if (found.empty() && agenda_.used_up() && incumbent_.feasible()) return {incumbent_.trial()};
    return found;
}

std::string Run::snapshot() {
    Snapshot writer;
    transfer(writer);
    return std::move(writer).finish();
}

void Run::transfer(Snapshot& snapshot) {
    snapshot(shown_);
    if (shown_ > trials_->size()) throw StaleSnapshot();
    snapshot.expect(problem_.space.fingerprint(), problem_.statement.fingerprint(),
                    trials_->fingerprint(shown_));
    snapshot(waits_, *surrogates_, *method_);
    const auto breaks = [&](const Wait& wait) { return !problem_.space.contains(wait.x); };
    if (snapshot.reading() && std::ranges::any_of(waits_, breaks)) throw StaleSnapshot();
}

void Run::reflect() {
    if (mirror_) mirror_->follow(*trials_);
}

/// Walks the method through the trials made since its snapshot, for as long as it asks for just
/// those. A serial run asks for them all, and so arrives in the state that it was in.
void Run::replay() {
    for (TrialId trial = 0; trial < shown_; ++trial) {
        if (problem_.usable(trial)) count_in(trial);
    }
    while (shown_ < trials_->size()) {
        if (waits_.empty() && next_point(0) != Proposal::point) break;
        if (!std::ranges::equal(waits_.begin()->x, trials_->x(shown_))) break;
        if (answer_to(*waits_.begin()) != shown_) break;
        settle(waits_.begin(), shown_);
    }
}

void Run::catch_up() {
    if (shown_ < trials_->size()) show_newcomers();
}

/// Shows the method what others have added to the store: as an answer, where it was asked for.
EVOLVENT_RARE void Run::show_newcomers() {
    reflect();
    std::vector<TrialId> answers;
    for (const Wait& wait : waits_) {
        if (const TrialId trial = answer_to(wait); trial != no_trial) {
            answers.push_back(trial);
        }
    }
    std::ranges::sort(answers);
    for (const TrialId trial : answers) {
        adopt_before(trial);
        settle(waits_.find(trials_->x(trial)), trial);
    }
    adopt_before(trials_->size());
}

void Run::adopt_before(TrialId end) {
    if (shown_ >= end) return;
    std::vector<TrialId> usable;
    for (; shown_ < end; ++shown_) {
        if (!problem_.usable(shown_)) continue;
        usable.push_back(shown_);
        count_in(shown_);
    }
    method_->adopt(usable);
}

void Run::count_in(TrialId trial) {
    agenda_.count_in(trial);
    incumbent_.offer(trial);
}

StopReason Run::rule_met() const {
    if (target_met()) return StopReason::target;
    if (waits_.empty() && agenda_.used_up() && !trials_->noisy()) return StopReason::exhausted;
    if (stop_.max_trials && new_trials_ + in_flight_ >= *stop_.max_trials) {
        return StopReason::max_trials;
    }
    if (stop_.max_time &&
        seconds_before_ + seconds_between(began_, Clock::now()) >= *stop_.max_time) {
        return StopReason::max_time;
    }
    return StopReason::none;
}

bool Run::target_met() const {
    if (!stop_.target) return false;
    const double target = problem_.statement.oriented(*stop_.target);
    if (!incumbent_.feasible() || incumbent_.value() > target) return false;
    if (!trials_->noisy()) return true;
    const Problem judged = judged_problem(problem_);
    const TrialId best = best_stored(judged);
    return best != no_trial &&
           !Score{judged.statement.feasible_index(), target}.beats(judged.score(best));
}

bool Run::confirming() const {
    if (!trials_->noisy() || !stop_.max_trials || problem_.statement.goal_count() > 1) return false;
    const std::uint64_t left = *stop_.max_trials - new_trials_ - in_flight_;
    return left <= std::min(*stop_.max_trials / confirming_period, most_confirming);
}

TrialId Run::answer_to(const Wait& wait) const {
    return trials_->find(
        wait.x, [&](TrialId trial) { return trial >= wait.after && problem_.settled(trial); });
}

Proposal::Kind Run::next_point(double tolerance) {
    surrogates_->show(shown_);
    return agenda_.next_point(*method_, tolerance, shown_);
}

void Run::settle(Wait* wait, TrialId trial) {
    if (wait->issued) --in_flight_;
    const Wait& settled = waits_.remove(wait);
    if (settled.after > 0) [[unlikely]] {
        shown_ = std::max(shown_, trial + 1);
        trial = problem_.answer_at(settled.x);
    } else if (trial == shown_) {
        count_in(shown_++);
        if (settled.tickets.empty()) method_->adopt({&trial, 1});
    }
    for (const Ticket ticket : settled.tickets) method_->tell(ticket, trial);
}

}  // namespace evolvent
