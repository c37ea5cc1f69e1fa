#include "evolvent/local/planner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace evolvent {
namespace {

/// A step keeps back from a limit by this many times its last error, but gives up for all limits
/// together no more than this share of its gain.
constexpr double caution = 1.5;
constexpr double affordable_share = 0.25;

/// The best step whose discrete coordinates are whole: solve, round, and solve for the others.
Step solve_and_round(const Space& space, const Region& region, Walls walls, const Quadratic& goal,
                     std::span<const Quadratic> limits) {
    Step step = minimize_in_ball(goal, limits, walls);
    std::vector<double> rounded(space.dimension());
    region.place(space, step.z, rounded);
    Index pinned = 0;
    for (Index i = 0; i < region.size(); ++i) {
        if (!space.axis(region.moving()[i]).discrete()) continue;
        region.pin(i, rounded[region.moving()[i]], walls);
        ++pinned;
    }
    if (pinned > 0 && pinned < region.size()) step.z = minimize_in_ball(goal, limits, walls).z;
    return step;
}

}  // namespace

Planner::Planner(Index size, const Vector& at_centre)
    : models_(at_centre.size(), Quadratic::zero(size)),
      multipliers_(Vector::Zero(at_centre.size() - 1)),
      pulls_(multipliers_),
      prices_(multipliers_),
      errors_(multipliers_) {
    recentre(Vector::Zero(size), at_centre);
}

Design Planner::refit(const Statement& statement, const Sample& sample) {
    Design design(sample.sites, smoothness_);
    std::vector<Quadratic> rivals = models_;
    const double surprise = fit(statement, design, sample, models_);
    if (sample.sites.cols() < sample.sites.rows() + 3) return design;

    const Smoothness other = smoothness_.varied(fits_++);
    if (other.length == smoothness_.length && other.noise == smoothness_.noise) return design;
    // Noise explains anything, so it needs evidence to rise and none to fall.
    double handicap = other.noise > smoothness_.noise ? 1 : 0;
    if (other.noise < smoothness_.noise) handicap = -0.5;
    Design rival(sample.sites, other);
    if (!(fit(statement, rival, sample, rivals) + handicap < surprise)) return design;
    models_ = std::move(rivals);
    smoothness_ = other;
    return rival;
}

/// Returns the surprise of the outputs that bear on the step.
double Planner::fit(const Statement& statement, const Design& design, const Sample& sample,
                    std::vector<Quadratic>& models) const {
    double surprise = design.fit(sample.changes.col(0), models[0]);
    for (Index j = 1; j < std::ssize(models); ++j) {
        if (j > 1 && statement.opposite(j - 2, j - 1)) {
            models[j].gradient = -models[j - 1].gradient;
            models[j].hessian = -models[j - 1].hessian;
            continue;
        }
        const double own = design.fit(sample.changes.col(j), models[j]);
        if (pulls_[j - 1] > 1e-3) surprise += own;
    }
    return surprise;
}

void Planner::recentre(const Vector& z, const Vector& values) {
    for (Index j = 0; j < values.size(); ++j) {
        models_[j].value = values[j];
        models_[j].gradient += models_[j].hessian * z;
    }
}

Vector Planner::step(const Problem& problem, const Region& region, const Walls& walls) {
    std::vector<Quadratic> limits(models_.begin() + 1, models_.end());
    const auto solve = [&] {
        return solve_and_round(problem.space, region, walls, models_[0], limits);
    };
    Step bold = solve();
    multipliers_ = std::move(bold.multipliers);
    set_prices(problem.statement);
    const double gain = shortfall() - merit_at(bold.z);
    if (!(gain > 0)) return bold.z;

    const Vector kept_back = margins(problem.statement, bold.z, gain);
    bool binds = false;
    for (Index j = 0; j < kept_back.size(); ++j) {
        limits[j].value += kept_back[j];
        binds = binds || (kept_back[j] > 0 && limits[j](bold.z) > 0);
    }
    if (!binds) return bold.z;
    const Vector careful = solve().z;
    return shortfall() - merit_at(careful) > 0.3 * gain ? careful : bold.z;
}

/// A price above its multiplier makes the penalty exact. The floor lets no limit be broken for
/// free, and the memory keeps the merit from changing wholly between two steps.
void Planner::set_prices(const Statement& statement) {
    for (Index j = 1; j < prices_.size(); ++j) {
        // The two sides of an equality push against each other, and only the difference is real.
        auto pair = multipliers_.segment(j - 1, 2).array();
        if (statement.opposite(j - 1, j)) pair -= pair.minCoeff();
    }
    const double unit = goal_unit(models_[0]);
    for (Index j = 0; j < prices_.size(); ++j) {
        const double variation = models_[j + 1].variation();
        const double least = std::isnormal(variation) ? 0.5 * unit / variation : 0;
        prices_[j] = std::max({2 * multipliers_[j], least, 0.1 * prices_[j]});
        pulls_[j] = multipliers_[j] * variation / unit;
    }
}

Vector Planner::margins(const Statement& statement, const Vector& z, double gain) const {
    Vector margins = caution * std::min(1.0, z.norm() / error_length_) * errors_;
    for (Index j = 0; j < margins.size(); ++j) {
        // Between two close limits, as of an equality, the safest place is the middle.
        if (margins[j] + models_[j + 1](z) > 0) {
            margins[j] = std::min(margins[j], statement.room(j) / 2);
        }
    }
    const double cost = multipliers_.dot(margins);
    if (cost > affordable_share * gain) margins *= affordable_share * gain / cost;
    return margins;
}

void Planner::note_errors(const Vector& errors, double length) {
    errors_ = errors.tail(errors_.size()).cwiseAbs();
    error_length_ = length;
}

Vector Planner::predict(const Vector& z) const {
    Vector values(models_.size());
    for (Index j = 0; j < values.size(); ++j) values[j] = models_[j](z);
    return values;
}

double Planner::merit(const Vector& values) const {
    return (values[0] - goal()) + prices_.dot(values.tail(prices_.size()).cwiseMax(0));
}

double Planner::shortfall() const {
    double sum = 0;
    for (Index j = 0; j < prices_.size(); ++j)
        sum += prices_[j] * std::max(models_[j + 1].value, 0.0);
    return sum;
}

std::optional<Spectrum> Planner::stiffness() const {
    const double unit = goal_unit(models_[0]);
    Matrix hessian = models_[0].hessian / unit;
    double slope = models_[0].gradient.stableNorm() / unit;
    for (Index j = 0; j < multipliers_.size(); ++j) {
        hessian += multipliers_[j] / unit * models_[j + 1].hessian;
        slope = std::max(slope, multipliers_[j] / unit * models_[j + 1].gradient.stableNorm());
    }
    Spectrum spectrum = spectrum_of(hessian);
    // A curvature that is small beside the slope says little about the shape of a valley.
    const double floor = (0.5 * slope) + (1e-3 * spectrum.values.lpNorm<Eigen::Infinity>());
    spectrum.values = spectrum.values.array().abs() + floor;
    if (!std::isnormal(floor) || !spectrum.values.allFinite()) return std::nullopt;
    return spectrum;
}

}  // namespace evolvent
