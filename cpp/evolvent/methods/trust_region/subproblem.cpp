#include "evolvent/methods/trust_region/subproblem.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace evolvent {
namespace {

using Array = Eigen::ArrayXd;

/// The cost of missing a limit, and of leaving the ball or the walls, where every function varies
/// by 1 over the ball. Each is above any multiplier that the one before can cause.
constexpr double limit_price = 1e4;
constexpr double curved_wall_price = 1e6;
constexpr double wall_price = 1e8;

constexpr double last_barrier = 1e-9;
constexpr int max_iterations = 120;

/// The exact minimizer in the ball alone, by Newton's method on 1 / |z|.
Vector minimize_freely(const Quadratic& goal) {
    const double unit = goal_unit(goal);
    const auto [curvatures, directions] = spectrum_of(goal.hessian / unit);
    const Array slopes = directions.transpose() * goal.gradient / unit;
    double shift = std::max(0.0, -curvatures[0]) + 1e-15;
    Array step;
    for (int iteration = 0; iteration < 50; ++iteration) {
        const Array shifted = curvatures.array() + shift;
        step = -slopes / shifted;
        const double length = step.matrix().norm();
        if (length < 1 + 1e-6) break;
        shift += (length - 1) * length * length / (step.square() / shifted).sum();
    }
    // On a saddle with no slope downhill, the way to the edge is along the falling direction.
    const double spare = 1 - step.square().sum();
    if (curvatures[0] < -1e-12 && spare > 0) {
        step[0] = std::copysign(std::sqrt(spare + (step[0] * step[0])), step[0]);
    }
    return directions * step.matrix();
}

/// A primal-dual interior method on the l1 penalty.
///
/// A condition c <= 0 becomes c = excess - slack with both positive, at a price for the excess.
/// The best pair for a given c is known in closed form, so the barrier is a smooth function of z
/// alone, defined everywhere, and needs no feasible start.
class Barrier {
  public:
    /// `curved` holds the goal, the ball, then the limits. The curved walls join it.
    Barrier(std::vector<Quadratic> curved, const Walls& walls)
        : curved_(std::move(curved)),
          walls_(walls),
          bent_(std::ssize(curved_) + std::ssize(walls.curved) - 1),
          z_(Vector::Zero(curved_[0].gradient.size())),
          values_(bent_ + walls.distances.size()),
          normals_(z_.size(), values_.size()),
          prices_(Array::Constant(values_.size(), wall_price)) {
        prices_.segment(1, bent_ - 1) = curved_wall_price;
        prices_.segment(1, std::ssize(curved_) - 2) = limit_price;
        curved_.insert(curved_.end(), walls.curved.begin(), walls.curved.end());
        normals_.rightCols(walls.distances.size()) = walls.normals.transpose();
        linearize();
    }

    void solve() {
        // From outside, the corner of the penalty must first be rounded on the scale of the miss.
        barrier_ = std::clamp(limit_price * values_.maxCoeff(), 0.1, limit_price);
        separate(values_);
        duals_ = (barrier_ / slacks_).min(10 * barrier_).max(prices_ - barrier_ / excesses_ * 1e3);
        for (int iteration = 0; iteration < max_iterations; ++iteration) {
            if (advance() > barrier_) continue;
            if (barrier_ <= last_barrier) break;
            barrier_ *= barrier_ < 1e-3 ? 0.02 : 0.1;
        }
        touch_the_walls();
    }

    const Vector& z() const { return z_; }
    double multiplier(Index limit) const { return duals_[limit + 1]; }

  private:
    void linearize() {
        for (Index i = 0; i < bent_; ++i) {
            const Quadratic& condition = curved_[i + 1];
            normals_.col(i) = condition.gradient + condition.hessian.lazyProduct(z_);
            values_[i] = condition.value + (z_.dot(condition.gradient + normals_.col(i)) / 2);
        }
        values_.tail(walls_.distances.size()) = walls_.normals.lazyProduct(z_) - walls_.distances;
    }

    /// Sets the slacks and excesses that are best for these values, and returns their cost.
    double separate(const Array& values) {
        slacks_.resize(values.size());
        excesses_.resize(values.size());
        double cost = 0;
        for (Index i = 0; i < values.size(); ++i) {
            const double corner = barrier_ / prices_[i];
            const double half = std::abs(values[i]) / 2;
            const double far = half + std::sqrt((half * half) + (corner * corner));
            slacks_[i] = corner + far;
            excesses_[i] = corner + (corner * corner / far);
            if (values[i] > 0) std::swap(slacks_[i], excesses_[i]);
            cost += (prices_[i] * excesses_[i]) - (barrier_ * std::log(slacks_[i] * excesses_[i]));
        }
        return cost;
    }

    /// One Newton step. Returns the decrease that it promised, or 0 if it found none.
    double advance() {
        const Quadratic& goal = curved_[0];
        const double cost = separate(values_);
        const Array pulls = barrier_ / slacks_;
        const Array stiffness = 1 / (slacks_ / duals_ + excesses_ / (prices_ - duals_));
        const Vector goal_slope = goal.gradient + goal.hessian.lazyProduct(z_);
        const Vector slope = goal_slope + normals_.lazyProduct(pulls.matrix());
        factorize_hessian(stiffness);
        const Vector direction = downhill(slope);
        const double promise = -slope.dot(direction);
        const Array rates = normals_.transpose().lazyProduct(direction);

        double share = std::min(1.0, 2 / direction.norm());
        for (int halvings = 0; halvings < 30 && promise > 0; ++halvings, share /= 2) {
            Vector move = share * direction;
            // A straight move leaves a curved border at once, so it is bent back a few times.
            for (int bends = 0; bends < 4 && move.norm() < 3; ++bends) {
                const Array changes = changes_after(move);
                const double rise = move.dot(goal_slope + goal.hessian.lazyProduct(move) / 2);
                if (cost - separate(values_ + changes) - rise >= 0.01 * share * promise) {
                    z_ += move;
                    linearize();
                    set_duals(pulls + stiffness * rates);
                    return promise;
                }
                const Array pushes = stiffness * (changes - share * rates);
                const Vector correction = downhill(normals_.lazyProduct(pushes.matrix()));
                if (correction.norm() < 1e-9 * move.norm()) break;
                move += correction;
            }
        }
        return 0;
    }

    Array changes_after(const Vector& move) const {
        Array changes = normals_.transpose().lazyProduct(move);
        for (Index i = 0; i < bent_; ++i) {
            changes[i] += move.dot(curved_[i + 1].hessian.lazyProduct(move)) / 2;
        }
        return changes;
    }

    /// Keeps each dual between 0 and its price, and not far below the barrier's own pull.
    void set_duals(const Array& wanted) {
        const Array headroom = prices_ - duals_;
        duals_ = wanted.max(0.01 * duals_).min(prices_ - 0.01 * headroom);
        duals_ = duals_.max(1e-3 * barrier_ / slacks_).min(prices_ * (1 - 1e-14));
    }

    /// Shifts the Hessian until it is positive definite, so that Newton's direction is downhill.
    void factorize_hessian(const Array& stiffness) {
        Matrix hessian = curved_[0].hessian;
        for (Index i = 0; i < bent_; ++i) hessian += duals_[i] * curved_[i + 1].hessian;
        const Matrix scaled = normals_ * stiffness.matrix().asDiagonal();
        hessian.noalias() += scaled * normals_.transpose();
        factor_ = hessian;
        for (int tries = 0; !factorize(factor_) && tries < 60; ++tries) {
            shift_ *= tries == 0 ? 0.5 : 4;
            factor_ = hessian;
            factor_.diagonal().array() += shift_;
        }
    }

    Vector downhill(const Vector& slope) const {
        Vector direction = -slope;
        solve_lower(factor_, direction);
        solve_upper(factor_, direction);
        return direction;
    }

    /// The barrier keeps z a little off a wall, and putting it onto a bound afterwards might break
    /// a limit. So those walls give way by just that much.
    void touch_the_walls() {
        const auto gaps = -values_.tail(walls_.distances.size());
        if (!(gaps < touching).any()) return;
        walls_.distances.array() += (gaps < touching).select(gaps.max(0.0), 0.0);
        linearize();
        for (int iteration = 0; iteration < 3; ++iteration) advance();
    }

    std::vector<Quadratic> curved_;
    Walls walls_;
    Index bent_;  // the count of conditions that are not flat walls
    Vector z_;
    Array values_;
    Matrix normals_;
    Matrix factor_;
    Array prices_;
    Array slacks_;
    Array excesses_;
    Array duals_;
    double barrier_ = 0;
    double shift_ = 1e-3;
};

Quadratic in_units(const Quadratic& function, double unit) {
    return {function.value / unit, function.gradient / unit, function.hessian / unit};
}

Quadratic ball(Index size) { return {-0.5, Vector::Zero(size), Matrix::Identity(size, size)}; }

/// The function of one more variable, in which it is linear.
Quadratic with_ceiling(const Quadratic& function, double slope) {
    const Index size = function.gradient.size();
    Quadratic wider = Quadratic::zero(size + 1);
    wider.value = function.value;
    wider.gradient << function.gradient, slope;
    wider.hessian.topLeftCorner(size, size) = function.hessian;
    return wider;
}

/// Adds those that may be broken within the ball, and returns which they are.
std::vector<Index> add_limits(std::span<const Quadratic> limits, std::vector<Quadratic>& curved) {
    std::vector<Index> in_play;
    for (Index j = 0; j < std::ssize(limits); ++j) {
        const double variation = limits[j].variation();
        if (!std::isnormal(variation) || limits[j].value < -variation) continue;
        in_play.push_back(j);
        curved.push_back(in_units(limits[j], variation));
        // A limit that is out of reach pulls just as hard from nearer by, with less rounding.
        curved.back().value = std::min(curved.back().value, 2.0);
    }
    return in_play;
}

Vector multipliers_of(const Barrier& barrier, std::span<const Quadratic> limits,
                      std::span<const Index> in_play, double unit) {
    Vector multipliers = Vector::Zero(std::ssize(limits));
    for (Index i = 0; i < std::ssize(in_play); ++i) {
        multipliers[in_play[i]] = barrier.multiplier(i) * unit / limits[in_play[i]].variation();
    }
    return multipliers;
}

}  // namespace

void Walls::add(const Vector& normal, double distance) {
    const Index count = distances.size();
    normals.conservativeResize(count + 1, normal.size());
    distances.conservativeResize(count + 1);
    normals.row(count) = normal;
    distances[count] = distance;
}

bool Walls::admit(const Vector& z) const {
    if (std::ranges::any_of(curved, [&](const Quadratic& wall) { return wall(z) > 0; }))
        return false;
    return distances.size() == 0 || (normals * z - distances).maxCoeff() <= 0;
}

void Walls::rescale(double factor) {
    distances /= factor;
    for (Quadratic& wall : curved) {
        wall.value /= factor;
        wall.hessian *= factor;
    }
}

double goal_unit(const Quadratic& goal) {
    const double variation = goal.variation();
    return std::isnormal(variation) ? variation : 1;
}

Step minimize_in_ball(const Quadratic& goal, std::span<const Quadratic> limits,
                      const Walls& walls) {
    Step step{minimize_freely(goal), Vector::Zero(std::ssize(limits)), Vector::Ones(1)};
    const auto holds = [&](const Quadratic& limit) { return limit(step.z) <= 0; };
    if (walls.admit(step.z) && std::ranges::all_of(limits, holds)) return step;

    const double unit = goal_unit(goal);
    std::vector<Quadratic> curved{in_units(goal, unit), ball(step.z.size())};
    const std::vector<Index> in_play = add_limits(limits, curved);
    Barrier barrier(std::move(curved), walls);
    barrier.solve();
    step.z = barrier.z();
    step.multipliers = multipliers_of(barrier, limits, in_play, unit);
    return step;
}

/// Minimizes one more variable, the ceiling, which every term must stay below.
Step minimize_highest(std::span<const Quadratic> terms, std::span<const Quadratic> limits,
                      const Walls& walls, bool capped) {
    if (terms.size() == 1) return minimize_in_ball(terms[0], limits, walls);
    const Index size = terms[0].gradient.size();
    const double top = std::ranges::max(terms, {}, &Quadratic::value).value;
    // The ceiling's unit is the most that it could fall.
    double unit = std::numeric_limits<double>::infinity();
    for (const Quadratic& term : terms) unit = std::min(unit, top - term.value + goal_unit(term));

    std::vector<Quadratic> curved{Quadratic::zero(size), ball(size)};
    const std::vector<Index> in_play = add_limits(limits, curved);
    for (Quadratic& function : curved) function = with_ceiling(function, 0);
    curved[0].gradient[size] = 1;
    Vector sizes(std::ssize(terms));
    for (Index i = 0; i < sizes.size(); ++i) {
        Quadratic overshoot = with_ceiling(terms[i], -unit);
        overshoot.value -= top;
        sizes[i] = std::max({unit, terms[i].variation(), -overshoot.value});
        curved.push_back(in_units(overshoot, sizes[i]));
    }
    Walls wider = walls;
    wider.normals.conservativeResizeLike(Matrix::Zero(walls.normals.rows(), size + 1));
    if (capped) {
        double rise = 0;
        for (const Quadratic& term : terms)
            rise = std::max(rise, term.value - top + term.variation());
        wider.add(Vector::Unit(size + 1, size), 1 + (rise / unit));
    }
    for (Quadratic& wall : wider.curved) wall = with_ceiling(wall, 0);
    Barrier barrier(std::move(curved), wider);
    barrier.solve();

    Step step{barrier.z().head(size), multipliers_of(barrier, limits, in_play, unit), sizes};
    for (Index i = 0; i < sizes.size(); ++i) {
        step.shares[i] = barrier.multiplier(std::ssize(in_play) + i) / sizes[i];
    }
    step.shares /= step.shares.sum();
    return step;
}

}  // namespace evolvent
