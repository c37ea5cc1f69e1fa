#include "evolvent/methods/trust_region/planner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

/// A step keeps back from a limit by this many times its last error, but gives up for all limits
/// together no more than this share of its gain.
constexpr double caution = 1.5;
constexpr double affordable_share = 0.25;

/// Rounding is noise that needs no evidence: a fit through each rounded value of a cluster finds
/// slopes that are not there. Its variance counts as this many squared grains, for the errors that
/// noise is measured by are far smaller than the changes. 10 and 30 did alike on rounded suites.
constexpr double rounding_variance = 10;

/// The best step whose discrete coordinates are whole: solve, round, and solve for the others.
Step solve_and_round(const Space& space, const Region& region, Walls walls,
                     std::span<const Quadratic> terms, std::span<const Quadratic> limits,
                     bool capped) {
    Step step = minimize_highest(terms, limits, walls, capped);
    std::vector<double> rounded(space.dimension());
    region.place(space, step.z, rounded);
    Index pinned = 0;
    for (Index i = 0; i < region.size(); ++i) {
        if (!space.axis(region.moving()[i]).discrete()) continue;
        region.pin(i, rounded[region.moving()[i]], walls);
        ++pinned;
    }
    if (pinned > 0 && pinned < region.size())
        step.z = minimize_highest(terms, limits, walls, capped).z;
    return step;
}

}  // namespace

Planner::Planner(const Statement& statement, Index size, const Vector& at_centre, Lessons lessons)
    : models_(at_centre.size(), Quadratic::zero(size)),
      owners_(statement.owners()),
      scalarization_(statement.scalarization()),
      lessons_(lessons),
      rates_(Vector::Ones(std::ssize(owners_))),
      multipliers_(Vector::Zero(at_centre.size() - piece_count())),
      pulls_(multipliers_),
      prices_(multipliers_),
      errors_(multipliers_) {
    recentre(Vector::Zero(size), at_centre);
}

QuadraticFit Planner::refit(const Statement& statement, const Sample& sample) {
    Smoothness& smoothness = lessons_.smoothness;
    const double least_noise = std::min(rounding_variance * square(sample.coarseness), 1.0);
    smoothness.noise = std::max(smoothness.noise, least_noise);
    QuadraticFit design(sample.sites, smoothness);
    std::vector<Quadratic> rivals = models_;
    const double surprise = fit(statement, design, sample, models_);
    if (sample.sites.cols() < sample.sites.rows() + 3) return design;

    Smoothness other = smoothness.varied(static_cast<unsigned>(lessons_.fits++));
    other.noise = std::max(other.noise, least_noise);
    if (other.length == smoothness.length && other.noise == smoothness.noise) return design;
    // Noise explains anything, so it needs evidence to rise and none to fall.
    double handicap = other.noise > smoothness.noise ? 1 : 0;
    if (other.noise < smoothness.noise) handicap = -0.5;
    QuadraticFit rival(sample.sites, other);
    if (!(fit(statement, rival, sample, rivals) + handicap < surprise)) return design;
    models_ = std::move(rivals);
    smoothness = other;
    return rival;
}

/// Returns the surprise of the outputs that bear on the step.
double Planner::fit(const Statement& statement, const QuadraticFit& design, const Sample& sample,
                    std::vector<Quadratic>& models) const {
    double surprise = 0;
    for (Index j = 0; j < std::ssize(models); ++j) {
        const Index side = j - piece_count();
        if (side > 0 && statement.opposite(side - 1, side)) {
            models[j].gradient = -models[j - 1].gradient;
            models[j].hessian = -models[j - 1].hessian;
            continue;
        }
        const double own = design.fit(sample.changes.col(j), models[j]);
        if (side < 0 || pulls_[side] > 1e-3) surprise += own;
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
    std::vector<Quadratic> limits(models_.begin() + piece_count(), models_.end());
    const std::vector<Quadratic> highest = terms();
    const bool split = owners_.size() > problem.statement.goal_count();
    const auto solve = [&] {
        return solve_and_round(problem.space, region, walls, highest, limits, split);
    };
    Step bold = solve();
    multipliers_ = std::move(bold.multipliers);
    set_rates(bold.shares);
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

/// `value(i)` gives piece i.
Index Planner::highest_piece(std::size_t goal, const auto& value) const {
    Index highest = std::ranges::lower_bound(owners_, goal) - owners_.begin();
    for (Index i = highest + 1; i < piece_count() && owners_[i] == goal; ++i) {
        if (value(i) > value(highest)) highest = i;
    }
    return highest;
}

/// The one value to minimize.
double Planner::level(const auto& value) const {
    const auto of_goal = [&](std::size_t goal) { return value(highest_piece(goal, value)); };
    return scalarization_.empty() ? of_goal(0) : scalarization_(of_goal);
}

/// The piece that is the goal at the centre.
Index Planner::leader(std::size_t goal) const {
    return highest_piece(goal, [&](Index i) { return models_[i].value; });
}

/// A piece's factor in the maximum.
double Planner::slope(Index piece) const {
    if (scalarization_.empty()) return owners_[piece] == 0 ? 1 : 0;
    return scalarization_.slope(owners_[piece]);
}

/// The smooth functions whose maximum is to be minimized.
std::vector<Quadratic> Planner::terms() const {
    if (scalarization_.empty())
        return {models_.begin(), models_.begin() + std::ranges::count(owners_, 0U)};
    const auto add = [&](Quadratic& sum, Index i, double factor) {
        Quadratic above = models_[i];
        above.value -= scalarization_.origin(owners_[i]);
        sum.add(factor, above);
    };
    Quadratic sum = Quadratic::zero(models_[0].gradient.size());
    for (std::size_t goal = 0; goal <= owners_.back(); ++goal) {
        add(sum, leader(goal), scalarization_.tilt(goal));
    }
    std::vector<Quadratic> terms;
    for (Index i = 0; i < piece_count(); ++i) {
        if (slope(i) > 0) add(terms.emplace_back(sum), i, slope(i));
    }
    if (terms.empty()) terms.push_back(sum);
    return terms;
}

void Planner::set_rates(const Vector& shares) {
    if (scalarization_.empty() && shares.size() == 1) return;
    for (Index i = 0, term = 0; i < piece_count(); ++i) {
        const bool tilted = !scalarization_.empty() && i == leader(owners_[i]);
        rates_[i] = tilted ? scalarization_.tilt(owners_[i]) : 0;
        if (slope(i) > 0) rates_[i] += shares[term++] * slope(i);
    }
}

/// The goals' part of the Lagrangian.
Quadratic Planner::blend() const {
    Quadratic sum = Quadratic::zero(models_[0].gradient.size());
    for (Index i = 0; i < piece_count(); ++i) sum.add(rates_[i], models_[i]);
    return sum;
}

/// A price above its multiplier makes the penalty exact. The floor lets no limit be broken for
/// free, and the memory keeps the merit from changing wholly between two steps.
void Planner::set_prices(const Statement& statement) {
    for (Index j = 1; j < prices_.size(); ++j) {
        // The two sides of an equality push against each other, and only the difference is real.
        auto pair = multipliers_.segment(j - 1, 2).array();
        if (statement.opposite(j - 1, j)) pair -= pair.minCoeff();
    }
    const double unit = goal_unit(blend());
    for (Index j = 0; j < prices_.size(); ++j) {
        const double variation = limit(j).variation();
        const double least = std::isnormal(variation) ? 0.5 * unit / variation : 0;
        prices_[j] = std::max({2 * multipliers_[j], least, 0.1 * prices_[j]});
        pulls_[j] = multipliers_[j] * variation / unit;
    }
}

Vector Planner::margins(const Statement& statement, const Vector& z, double gain) const {
    Vector margins = caution * std::min(1.0, z.norm() / error_length_) * errors_;
    for (Index j = 0; j < margins.size(); ++j) {
        // Between two close limits, as of an equality, the safest place is the middle.
        if (margins[j] + limit(j)(z) > 0) {
            margins[j] = std::min(margins[j], statement.room(j) / 2);
        }
    }
    const double cost = multipliers_.dot(margins);
    if (cost > affordable_share * gain) margins *= affordable_share * gain / cost;
    return margins;
}

void Planner::note_errors(const Vector& errors, double length) {
    errors_ = errors.tail(prices_.size()).cwiseAbs();
    error_length_ = length;
}

Vector Planner::predict(const Vector& z) const {
    Vector values(models_.size());
    for (Index j = 0; j < values.size(); ++j) values[j] = models_[j](z);
    return values;
}

Vector Planner::goals_of(const Vector& values) const {
    Vector goals(owners_.back() + 1);
    for (Index i = 0; i < goals.size(); ++i) goals[i] = values[highest_piece(i, values)];
    return goals;
}

double Planner::goal() const {
    return level([&](Index i) { return models_[i].value; });
}

bool Planner::flat() const {
    return std::ranges::all_of(std::span(models_).first(piece_count()),
                               [](const Quadratic& model) { return model.variation() == 0; });
}

double Planner::merit(const Vector& values) const {
    return (level(values) - goal()) + prices_.dot(values.tail(prices_.size()).cwiseMax(0));
}

bool Planner::admits(const Vector& values) const {
    for (Index j = 0; j < prices_.size(); ++j) {
        if (values[piece_count() + j] > touching * limit(j).variation()) return false;
    }
    return true;
}

double Planner::shortfall() const {
    double sum = 0;
    for (Index j = 0; j < prices_.size(); ++j) sum += prices_[j] * std::max(limit(j).value, 0.0);
    return sum;
}

std::optional<Spectrum> Planner::stiffness() const {
    const Quadratic goals = blend();
    const double unit = goal_unit(goals);
    Matrix hessian = goals.hessian / unit;
    double steepest = 0;
    for (Index i = 0; i < piece_count(); ++i) {
        steepest = std::max(steepest, rates_[i] * models_[i].gradient.stableNorm() / unit);
    }
    for (Index j = 0; j < multipliers_.size(); ++j) {
        hessian += multipliers_[j] / unit * limit(j).hessian;
        steepest = std::max(steepest, multipliers_[j] / unit * limit(j).gradient.stableNorm());
    }
    Spectrum spectrum = spectrum_of(hessian);
    // A curvature that is small beside the slope says little about the shape of a valley.
    const double floor = (0.5 * steepest) + (1e-3 * spectrum.values.lpNorm<Eigen::Infinity>());
    spectrum.values = spectrum.values.array().abs() + floor;
    if (!std::isnormal(floor) || !spectrum.values.allFinite()) return std::nullopt;
    return spectrum;
}

}  // namespace evolvent
