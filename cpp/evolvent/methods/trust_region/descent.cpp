#include "evolvent/methods/trust_region/descent.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace evolvent {
namespace {

/// The doubt (see QuadraticFit) up to which a step is tried at all, and up to which it has no
/// excuse.
constexpr double tolerable_doubt = 40;
constexpr double slight_doubt = 1.5;
constexpr std::uint32_t max_excuses = 3;

/// A fit's time grows with the cube of the axes, and most fits only choose a probe. So past these
/// axes, one fit chooses a further probe for each few more.
constexpr Index axes_for_one_probe = 20;
constexpr Index axes_a_further_probe = 3;

/// Each idle round shrinks the region tenfold, so the surrogates have seen no gain on four scales.
constexpr std::uint32_t max_idle_rounds = 3;

/// The share of its promise that makes a step good, and that makes it no failure.
constexpr double good_ratio = 0.6;
constexpr double fair_ratio = 0.05;

/// The widest reach in a box, and the reach along an open axis at which a descent has run away.
constexpr double widest_reach = 0.6;
constexpr double runaway_reach = 1e20;

/// The prices change from step to step, so a step must beat this many past centres, or it may
/// cycle.
constexpr std::size_t remembered_centres = 6;

/// Shares of a step's length: within which another is the same, of the reserve step beside it, and
/// at which the probes around it lie.
constexpr double same_step = 0.08;
constexpr double reserve_share = 0.5;
constexpr double ahead_share = 0.25;

/// With many workers, many steps leave before the first is judged, and in a wide region all would
/// be lost.
constexpr double crowded_reach = 0.2;

}  // namespace

Descent::Descent(const Observations& seen, TrialId start, double radius, Axes axes, Lens lens)
    : lens_(std::move(lens)), centre_(start), best_(start) {
    std::vector<std::size_t> moving;
    for (std::size_t j = 0; j < seen.space().dimension(); ++j) {
        const Axis& axis = seen.space().axis(j);
        if (axes == Axes::ordered ? axis.ordered() : !axis.discrete()) moving.push_back(j);
    }
    begin_on(seen, std::move(moving), radius);
}

void Descent::begin_on(const Observations& seen, std::vector<std::size_t> moving, double radius) {
    region_ = Region(seen.space(), seen.point(centre_), std::move(moving), radius, lens_.inputs());
    vicinity_ = {};
    planned_probes_.clear();
    planner_ = Planner(seen.problem().statement, region_.size(), lens_.values_of(seen, centre_));
    steps_ = idle_rounds_ = probes_made_ = 0;
    calm_ = false;
    stride_ = radius;
}

void Descent::hold_coarse_axes(const Observations& seen) {
    std::vector<std::size_t> moving;
    double radius = 0;
    for (Index i = 0; i < region_.size(); ++i) {
        const double reach = region_.reach(seen.space(), i);
        if (reach < 0.6 * seen.space().axis(region_.moving()[i]).step()) continue;
        moving.push_back(region_.moving()[i]);
        radius = std::max(radius, reach);
    }
    if (std::ssize(moving) < region_.size()) begin_on(seen, std::move(moving), radius);
}

Proposal Descent::ask(const Observations& seen, double tolerance, std::span<double> point) {
    const Space& space = seen.space();
    if (waiting()) {
        // It can end only once all answers are in.
        if (spent_ || reach(space) < tolerance || reach(space) > runaway_reach)
            return {Proposal::wait};
        if (auto question = question_meanwhile(seen)) return pose(std::move(*question), point);
        spent_ = true;
        return {Proposal::wait};
    }
    for (;;) {
        hold_coarse_axes(seen);
        if (reach(space) > runaway_reach) return {Proposal::diverged};
        if (reach(space) < std::max(tolerance, 1e-16) || idle_rounds_ == max_idle_rounds) {
            return {Proposal::converged};
        }
        if (!planned_probes_.empty() && doubt() > 0) {
            Question question = probe(space, planned_probes_.back(), region_.walls(space));
            planned_probes_.pop_back();
            return pose(std::move(question), point);
        }
        const Sample sample = vicinity_.sample(seen, region_, centre_, lens_);
        const QuadraticFit design = refit(seen, sample);
        Walls walls = region_.walls(space);
        const bool fenced = sample.fence_off_failures(walls);

        const double least_doubt = probes_due_ > 0 ? slight_doubt : tolerable_doubt;
        if (doubt() > least_doubt) {
            if (!fenced) plan_probes(sample, design.worst_covered(), least_doubt);
            Question question = probe(space, design.worst_covered(), walls);
            question.fenced = fenced;
            return pose(std::move(question), point);
        }
        probes_due_ = 0;
        if (auto question = step(seen.problem(), walls, fenced)) {
            return pose(std::move(*question), point);
        }
        ++idle_rounds_;
        calm_ = true;
        pace_ /= 10;
        stride_ /= 10;
        resize(space, 0.1);
    }
}

QuadraticFit Descent::refit(const Observations& seen, const Sample& sample) {
    QuadraticFit design = planner_.refit(seen.problem().statement, sample);
    doubt_ = design.doubt();
    fitted_ = true;
    return design;
}

/// Bounds, rounding or noise may leave a doubt that no count of probes removes.
double Descent::doubt() const { return probes_made_ < 2 * (region_.size() + 1) ? doubt_ : 0; }

std::optional<Descent::Question> Descent::question_meanwhile(const Observations& seen) {
    if (std::ssize(questions_) >= 2 * (region_.size() + 1)) return std::nullopt;
    const Sample sample = vicinity_.sample(seen, region_, centre_, lens_);
    if (!fitted_) refit(seen, sample);
    if (doubt() > tolerable_doubt) return probe_meanwhile(seen);

    Walls walls = region_.walls(seen.space());
    const bool fenced = sample.fence_off_failures(walls);
    auto planned = step(seen.problem(), walls, fenced);
    if (!planned) return probe_meanwhile(seen);
    const Question* open_step = open_step_near(*planned);
    if (open_step == nullptr) return planned;

    // A reserve step counts as a probe, or one that rounds to an old trial would never end.
    if (probes_made_ > 2 * region_.size()) return std::nullopt;
    Descent narrower = *this;
    narrower.resize(seen.space(), reserve_share);
    walls.rescale(reserve_share);
    auto question = narrower.step(seen.problem(), walls, fenced);
    if (question && open_step_near(*question) == nullptr) {
        question->reserve = true;
    } else {
        question = probe_ahead(seen, *open_step);
    }
    if (question) ++probes_made_;
    return question;
}

const Descent::Question* Descent::open_step_near(const Question& planned) const {
    Vector z(region_.size());
    Vector other(region_.size());
    region_.localize(planned.point, z);
    for (const Question& question : questions_) {
        if (!question.is_step()) continue;
        region_.localize(question.point, other);
        if ((other - z).norm() <= same_step * z.norm()) return &question;
    }
    return nullptr;
}

/// The probe that it would want if the step succeeded.
std::optional<Descent::Question> Descent::probe_ahead(const Observations& seen,
                                                      const Question& open_step) const {
    Vector z(region_.size());
    region_.localize(open_step.point, z);
    Descent ahead = *this;
    ahead.region_.move_to(open_step.point);
    ahead.planner_.recentre(z, planner_.predict(z));
    ahead.resize(seen.space(), std::max(ahead_share * z.norm(), 0.01));
    return ahead.probe_meanwhile(seen);
}

/// Nothing if the open questions will cover the region.
std::optional<Descent::Question> Descent::probe_meanwhile(const Observations& seen) {
    if (probes_made_ > 2 * region_.size()) return std::nullopt;
    const Sample sample = vicinity_.sample(seen, region_, centre_, lens_);
    Matrix sites = sample.sites;
    for (const Question& question : questions_) {
        sites.conservativeResize(Eigen::NoChange, sites.cols() + 1);
        region_.localize(question.point, sites.col(sites.cols() - 1));
    }
    const QuadraticFit design(sites, planner_.smoothness());
    if (design.doubt() < slight_doubt) return std::nullopt;
    Walls walls = region_.walls(seen.space());
    sample.fence_off_failures(walls);
    return probe(seen.space(), design.worst_covered(), walls);
}

void Descent::plan_probes(const Sample& sample, const Vector& first, double least_doubt) {
    Index count = (region_.size() - axes_for_one_probe) / axes_a_further_probe;
    if (probes_due_ > 0) count = std::min<Index>(count, probes_due_ - 1);
    if (count > 0) planned_probes_ = sample.gaps(first, least_doubt, count);
}

Descent::Question Descent::probe(const Space& space, Vector forth, const Walls& walls) {
    if (planner_.merit_at(-forth) < planner_.merit_at(forth)) forth = -forth;
    // If many probes have not helped, the favoured side may be failing or rounding to the centre.
    if (probes_made_ >= region_.size() && probes_made_ % 2 == 1) forth = -forth;
    Vector z = walls.admit(forth) ? forth : Vector(-forth);
    if (!walls.admit(z)) {
        Quadratic along = Quadratic::zero(region_.size());
        along.gradient = forth;
        const Vector behind = minimize_in_ball(along, {}, walls).z;
        along.gradient = -forth;
        z = minimize_in_ball(along, {}, walls).z;
        if (-behind.dot(forth) > z.dot(forth)) z = behind;
    }
    Question question;
    question.point.resize(space.dimension());
    region_.place(space, z, question.point);
    question.reach = reach(space);
    ++probes_made_;
    if (probes_due_ > 0) --probes_due_;
    return question;
}

/// Nothing if the surrogates promise no more than rounding.
std::optional<Descent::Question> Descent::step(const Problem& problem, const Walls& walls,
                                               bool fenced) {
    Vector z = planner_.step(problem, region_, walls);
    Question question;
    question.point.resize(problem.space.dimension());
    region_.place(problem.space, z, question.point);
    region_.localize(question.point, z);
    question.origin = centre_;
    question.reach = reach(problem.space);
    question.excusable = doubt() > slight_doubt;
    question.fenced = fenced;
    question.length = std::min(z.norm(), 1.0);
    question.expected = planner_.predict(z);
    question.promise = shortfall() - planner_.merit(question.expected);

    // A very short step waits for a smaller region, unless it may make the centre feasible.
    const bool mends = shortfall() > 0;
    const double shortest = mends ? 1e-9 : 1e-3 * std::pow(0.03, idle_rounds_);
    const double rounding = 2 * std::numeric_limits<double>::epsilon() * std::abs(goal());
    const bool gains = mends ? question.promise > 0 : question.promise > rounding;
    if (!gains || question.length < shortest || !region_.resolves(z)) {
        return std::nullopt;
    }
    return question;
}

Proposal Descent::pose(Question question, std::span<double> point) {
    std::ranges::copy(question.point, point.begin());
    question.ticket = next_ticket_++;
    question.crowded = waiting();
    for (Question& other : questions_) other.crowded = true;
    return {Proposal::point, questions_.emplace_back(std::move(question)).ticket};
}

void Descent::tell(const Observations& seen, Ticket ticket, TrialId trial) {
    const auto asked = std::ranges::find(questions_, ticket, &Question::ticket);
    const Question question = std::move(*asked);
    questions_.erase(asked);
    vicinity_.add(trial);
    if (seen.beats(trial, best_)) best_ = trial;
    fitted_ = spent_ = false;

    const bool is_step = question.is_step();
    if (seen.is(Observations::failed, trial)) {
        if (is_step) count_step(question);
        // A failure moves the fence, which is progress enough.
        double factor = 0.8;
        if (is_step && !question.fenced) factor = 0.5 * std::max(question.length, 0.1);
        if (question.fenced) factor = std::pow(0.85, 2 / static_cast<double>(region_.size()));
        // Failures in one region shrink it once, however many were under way.
        if (question.crowded)
            factor = std::clamp(factor * question.reach / reach(seen.space()), factor, 1.0);
        resize(seen.space(), factor);
    } else if (is_step && question.crowded) {
        judge_in_crowd(seen, question, trial);
    } else if (is_step) {
        judge(seen, question, trial);
    } else if (steps_ == 0 ? seen.beats(trial, centre_)
                           : planner_.merit(lens_.values_of(seen, trial)) < shortfall()) {
        recentre(seen, trial);
    }
}

void Descent::count_step(const Question& question) {
    const auto size = static_cast<double>(region_.size());
    ++steps_;
    calm_ = false;
    probes_made_ = idle_rounds_ = 0;
    planned_probes_.clear();
    pace_ = std::max(question.promise, pace_ * (size - 1) / (size + 1));
    stride_ = std::max(question.length * question.reach, 0.3 * stride_);
}

double Descent::merit_to_beat(const Observations& seen) const {
    double to_beat = shortfall();
    for (const TrialId past : past_centres_) {
        to_beat = std::min(to_beat, planner_.merit(lens_.values_of(seen, past)));
    }
    return to_beat;
}

void Descent::judge(const Observations& seen, const Question& question, TrialId trial) {
    count_step(question);
    const Vector values = lens_.values_of(seen, trial);
    planner_.note_errors(values - question.expected, question.length);
    const double ratio = (merit_to_beat(seen) - planner_.merit(values)) / question.promise;
    calm_ = question.length < 0.25 && ratio > good_ratio;
    if (ratio > 0) recentre(seen, trial);
    if (const auto stiffness = planner_.stiffness()) region_.reshape(*stiffness, planner_.models());
    resize(seen.space(), growth_after(question, ratio));
}

/// The centre, the region and the prices may all have changed since the step was asked for.
void Descent::judge_in_crowd(const Observations& seen, const Question& question, TrialId trial) {
    const Space& space = seen.space();
    const Vector values = lens_.values_of(seen, trial);
    const bool gains = planner_.merit(values) < merit_to_beat(seen);
    // A step that has merely been overtaken says nothing against the region.
    if (!gains && (question.reserve || question.origin != centre_)) return;
    count_step(question);
    const double scale = question.reach / reach(space);
    planner_.note_errors(values - question.expected, question.length * scale);

    const double before = planner_.merit(lens_.values_of(seen, question.origin));
    const double promise = before - planner_.merit(question.expected);
    const bool good = gains && before - planner_.merit(values) > good_ratio * promise;
    calm_ = question.length < 0.25 && good;
    if (gains) recentre(seen, trial);
    if (const auto stiffness = planner_.stiffness()) region_.reshape(*stiffness, planner_.models());

    // Any gain over the steps that came in before it counts as fair.
    double ratio = gains ? good_ratio : 0;
    if (good) ratio = 1;
    const double factor = scale * growth_after(question, ratio);
    const double most = gains ? most_growth(space, crowded_reach) : 1;
    resize(space, std::max(std::min(factor, most), 0.3));
}

double Descent::growth_after(const Question& question, double ratio) {
    const double snug = 2 * question.length;
    if (ratio > fair_ratio) {
        excuses_ = 0;
        return std::clamp(snug, 0.5, ratio > good_ratio ? 2.0 : 1.0);
    }
    const auto size = static_cast<double>(region_.size());
    if (question.excusable && excuses_++ < max_excuses) {
        probes_due_ = static_cast<std::uint32_t>(1 + (0.3 * size));
        return 1;
    }
    // In more dimensions a smaller region takes more trials to cover, so it shrinks more slowly.
    const double shrinkage = std::pow(0.6, std::sqrt(2 / size));
    return std::clamp(snug, shrinkage / 2, shrinkage);
}

/// No limit if an axis is open.
double Descent::most_growth(const Space& space, double widest) const {
    const auto open = [&](std::size_t j) {
        return std::isinf(space.axis(j).upper() - space.axis(j).lower());
    };
    if (std::ranges::any_of(region_.moving(), open)) return std::numeric_limits<double>::infinity();
    return widest / reach(space);
}

void Descent::resize(const Space& space, double factor) {
    factor = std::min(factor, most_growth(space, widest_reach));
    region_.scale(factor, planner_.models());
    planner_.rescale_errors(factor);
    planned_probes_.clear();
    if (factor < 0.9) probes_made_ = excuses_ = 0;
}

void Descent::recentre(const Observations& seen, TrialId trial) {
    if (past_centres_.size() == remembered_centres) past_centres_.erase(past_centres_.begin());
    past_centres_.push_back(std::exchange(centre_, trial));
    Vector z(region_.size());
    region_.localize(seen.point(trial), z);
    region_.move_to(seen.point(trial));
    planner_.recentre(z, lens_.values_of(seen, trial));
}

void Descent::transfer(Snapshot& snapshot) {
    snapshot(lens_, region_, vicinity_, planner_, centre_, best_, past_centres_, questions_,
             next_ticket_);
    snapshot(steps_, probes_due_, probes_made_, excuses_, idle_rounds_, calm_, pace_, stride_);
    snapshot(fitted_, spent_, doubt_, planned_probes_);
}

}  // namespace evolvent
