#include "evolvent/methods/gauss_newton/step.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/methods/gauss_newton/smoothing.hpp"

namespace evolvent::gauss_newton {
namespace {

/// A stage ends when an iteration adds less than this share to its gain, or after so many.
constexpr double least_progress = 1e-3;
constexpr int most_iterations = 20;

/// A step keeps back from a limit by so many standard errors of its prediction.
constexpr double caution = 0.5;

/// Rounding that moves a step by less than this share of the region is overlooked.
constexpr double slight_rounding = 1e-3;

/// Sequential quadratic programming on the model, with the Hessian of Gauss and Newton.
class ModelSolver {
  public:
    ModelSolver(const Vicinity& vicinity, Walls walls)
        : vicinity_(&vicinity),
          count_(vicinity.residuals.count()),
          walls_(std::move(walls)),
          margins_(Vector::Zero(vicinity.residuals.at(vicinity.plane.centre).size() - count_)) {
        const auto centre = vicinity.residuals.seen().point(vicinity.plane.centre);
        for (Index i = 0; i < size(); ++i) {
            const std::size_t j = vicinity.plane.moving[i];
            const Axis& axis = vicinity.residuals.space().axis(j);
            // The outermost values of a discrete axis lie half a step inside.
            const double inset = axis.step() / 2;
            add_wall(i, 1, (axis.upper() - inset - centre[j]) / vicinity.region[i]);
            add_wall(i, -1, (centre[j] - axis.lower() - inset) / vicinity.region[i]);
        }
    }

    void pin(Index axis, double at) {
        add_wall(axis, 1, at);
        add_wall(axis, -1, -at);
    }

    /// Returns whether the step to z would have to change for that.
    bool keep_back(const Vector& z) {
        const ResidualModel& model = vicinity_->model;
        const Statement& statement = vicinity_->residuals.seen().problem().statement;
        const double error = std::sqrt(model.variance(z.cwiseProduct(vicinity_->region)));
        for (Index j = 0; j < margins_.size(); ++j) {
            // Between two close limits, as of an equality, the safest place is the middle.
            margins_[j] =
                std::min(caution * error * model.amplitude(count_ + j, 1), statement.room(j) / 2);
        }
        return ((vicinity_->predict(z).tail(margins_.size()) + margins_).array() > 0).any();
    }

    Vector solve(Vector start) {
        here_ = visit(std::move(start));
        SmoothedCriterion criterion(vicinity_->residuals.misfit(), here_.residuals);
        do {
            prices_ = Vector::Zero(here_.excesses.size());
            double gain = 0;
            for (int iteration = 0; iteration < most_iterations; ++iteration) {
                const double progress = advance(criterion);
                gain += progress;
                if (progress <= least_progress * std::min(gain, merit(criterion, here_))) break;
            }
        } while (criterion.sharpen());
        return here_.z;
    }

  private:
    struct Iterate {
        Vector z;
        Vector residuals;
        Vector excesses;  // over the limits, and then over the constraints
        std::vector<Border> borders;
    };

    Index size() const { return vicinity_->plane.size(); }

    void add_wall(Index axis, double sign, double distance) {
        if (distance < 1) walls_.add(sign * Vector::Unit(size(), axis), distance);
    }

    Iterate visit(Vector z) const {
        const Vector values = vicinity_->predict(z);
        Iterate found{
            std::move(z), values.head(count_), values.tail(margins_.size()) + margins_, {}};
        const auto& [residuals, plane, model, region] = *vicinity_;
        if (residuals.space().constraints() == nullptr) return found;
        const auto centre = residuals.seen().point(plane.centre);
        std::vector<double> point(centre.begin(), centre.end());
        for (Index i = 0; i < size(); ++i) point[plane.moving[i]] += found.z[i] * region[i];
        found.borders = residuals.space().borders(point);
        found.excesses.conservativeResize(margins_.size() + std::ssize(found.borders));
        for (Index k = 0; k < std::ssize(found.borders); ++k) {
            found.excesses[margins_.size() + k] = found.borders[k].excess;
        }
        return found;
    }

    double merit(const SmoothedCriterion& criterion, const Iterate& iterate) const {
        return criterion.value(iterate.residuals) + prices_.dot(iterate.excesses.cwiseMax(0));
    }

    /// The step for the slopes here, if the values here were these. It counts from the centre.
    Step subproblem(const SmoothedCriterion& criterion, const Matrix& slopes,
                    const Vector& residuals, const Vector& excesses) const {
        Quadratic goal = criterion.expansion(residuals, slopes.topRows(count_));
        goal.gradient -= goal.hessian.lazyProduct(here_.z);
        std::vector<Quadratic> limits(excesses.size(), Quadratic::zero(size()));
        for (Index j = 0; j < excesses.size(); ++j) {
            limits[j].gradient = slopes.row(count_ + j);
            limits[j].value = excesses[j] - limits[j].gradient.dot(here_.z);
        }
        return minimize_in_ball(goal, limits, walls_);
    }

    /// Of the residuals and the excesses, by z.
    Matrix slopes_here() const {
        const auto& [residuals, plane, model, region] = *vicinity_;
        Matrix slopes = model.slopes(here_.z.cwiseProduct(region));
        const Index modelled = slopes.rows();
        slopes.conservativeResize(modelled + std::ssize(here_.borders), size());
        for (Index k = 0; k < std::ssize(here_.borders); ++k) {
            for (Index i = 0; i < size(); ++i) {
                slopes(modelled + k, i) = here_.borders[k].gradient[plane.moving[i]];
            }
        }
        return slopes * region.asDiagonal();
    }

    /// One iteration. Returns the fall of the merit.
    double advance(const SmoothedCriterion& criterion) {
        const Matrix slopes = slopes_here();
        const Step step = subproblem(criterion, slopes, here_.residuals, here_.excesses);
        if (!step.z.allFinite()) return 0;
        prices_ = prices_.cwiseMax(2 * step.multipliers);
        const double before = merit(criterion, here_);
        const auto take = [&](Iterate& next) {
            const bool better = merit(criterion, next) < before;
            if (better) here_ = std::move(next);
            return better;
        };
        Vector move = step.z - here_.z;
        Iterate next = visit(step.z);
        if (!take(next)) {
            // A straight move leaves a curved valley, so it is bent back by what it has missed.
            const Vector linear = slopes * move;
            const Step bent = subproblem(criterion, slopes, next.residuals - linear.head(count_),
                                         next.excesses - linear.tail(next.excesses.size()));
            next = visit(bent.z.allFinite() ? bent.z : here_.z);
            for (int cuts = 0; !take(next) && cuts < 16; ++cuts) {
                move *= 0.35;
                next = visit(here_.z + move);
            }
        }
        return before - merit(criterion, here_);
    }

    const Vicinity* vicinity_;
    Index count_;  // of the residuals
    Walls walls_;
    Vector margins_;
    Vector prices_;
    Iterate here_;
};

/// What a descent lowers: the criterion or, from a centre that breaks limits, the violation.
double level(const Vicinity& vicinity, const Vector& values) {
    const Observations& seen = vicinity.residuals.seen();
    const Index count = vicinity.residuals.count();
    if (seen.is(Observations::feasible, vicinity.plane.centre)) {
        return vicinity.residuals.misfit().of(as_span(values).first(count));
    }
    return as_column(seen.limit_weights()).dot(values.tail(values.size() - count).cwiseMax(0));
}

/// The barrier stays a little off a bound that the step is meant to be on.
Vector onto_bounds(const Vicinity& vicinity, Vector z) {
    const auto centre = vicinity.residuals.seen().point(vicinity.plane.centre);
    for (Index i = 0; i < z.size(); ++i) {
        const std::size_t j = vicinity.plane.moving[i];
        const Axis& axis = vicinity.residuals.space().axis(j);
        const double near = 100 * touching * vicinity.region[i];
        const double at = centre[j] + (z[i] * vicinity.region[i]);
        if (at > axis.upper() - near) z[i] += 1;
        if (at < axis.lower() + near) z[i] -= 1;
    }
    return z;
}

}  // namespace

PlannedStep plan_step(const Vicinity& vicinity, const Walls& further) {
    const Vector centre = Vector::Zero(vicinity.plane.size());
    ModelSolver solver(vicinity, further);
    Vector z = solver.solve(centre);
    if (solver.keep_back(z)) z = solver.solve(z);

    // The other axes make up for those that have to be rounded.
    const auto point = vicinity.place(z);
    const Vector rounded = vicinity.localize(point);
    Index pinned = 0;
    for (Index i = 0; i < z.size(); ++i) {
        const std::size_t j = vicinity.plane.moving[i];
        const double coarseness = grain(vicinity.residuals.space().axis(j), point[j]);
        if (coarseness < slight_rounding * vicinity.region[i]) continue;
        solver.pin(i, std::clamp(rounded[i], -1.0, 1.0));
        ++pinned;
    }
    if (pinned > 0 && pinned < z.size()) z = solver.solve(rounded);

    PlannedStep step;
    step.point = vicinity.place(onto_bounds(vicinity, z));
    step.z = vicinity.localize(step.point);
    const Vector before = vicinity.predict(centre);
    const Vector after = vicinity.predict(step.z);
    const Index count = vicinity.residuals.count();
    step.gain = level(vicinity, before) - level(vicinity, after);
    step.drowned = (after - before).head(count).norm() <
                   vicinity.model.jitter() * vicinity.model.amplitude(0, count);
    return step;
}

}  // namespace evolvent::gauss_newton
