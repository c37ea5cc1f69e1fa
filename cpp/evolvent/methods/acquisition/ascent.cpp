#include "evolvent/methods/acquisition/ascent.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace evolvent {
namespace {

constexpr int most_steps = 25;
constexpr int most_newton_steps = 12;
constexpr double first_radius = 0.1;

/// A rise of the logarithm by less is not worth another step.
constexpr double slight_rise = 0.01;

/// A constraint on the parameters costs half the square of the way past it, in these shares of the
/// box. Newton's steps would not find a stiff one from inside, so it stiffens while it is broken.
constexpr std::array softnesses{1e-2, 3e-4, 1e-5};

/// The margins of the factors, and then of the constraints, as linear functions of a step, in
/// warped coordinates.
struct Tangent {
    Vector deviations;
    Vector log_deviations;
    Matrix gradients;  // a column for each factor
    Matrix log_gradients;
};

/// The acquisition after a step, and its derivatives by each margin.
struct Height {
    double value = 0;
    Vector slopes;
    Vector log_slopes;
    Vector bends;

    Vector gradient(const Tangent& tangent) const {
        return tangent.gradients * slopes + tangent.log_gradients * log_slopes;
    }
};

Concave penalty(double margin) {
    return margin < 0 ? Concave{-square(margin) / 2, -margin, 1} : Concave{0, 0, 0};
}

class Ascent {
  public:
    /// Between these bounds, in warped coordinates.
    Ascent(const Acquisition& acquisition, Vector lower, Vector upper, double softness)
        : acquisition_(&acquisition),
          lower_(std::move(lower)),
          upper_(std::move(upper)),
          softness_(softness) {}

    /// Returns whether it ends within the constraints.
    bool run(Vector& at);

  private:
    Tangent tangent_at(const Vector& at) const;
    Height height(const Tangent& tangent, const Vector& step) const;
    double plan(const Tangent& tangent, const Vector& at, Vector& step) const;
    bool solve_newton(const Tangent& tangent, const Height& here, const std::vector<Index>& free,
                      Vector& direction) const;
    void learn_curvature(const Vector& step, Vector change);

    const Acquisition* acquisition_;
    Vector lower_;
    Vector upper_;
    double softness_;
    double radius_ = first_radius;
    Matrix curvature_;  // what the tangents leave out, by BFGS
};

Tangent Ascent::tangent_at(const Vector& at) const {
    const InputWarp& warp = acquisition_->input_warp();
    Vector point(at.size());
    Vector stretch(at.size());
    for (Index j = 0; j < at.size(); ++j) {
        point[j] = warp.inverse(j, at[j]);
        stretch[j] = lower_[j] < upper_[j] ? 1 / warp.slope(j, point[j]) : 0;
    }
    const std::vector<Border> borders = acquisition_->space().borders(as_span(point));
    const auto factors = static_cast<Index>(acquisition_->size());
    const Index count = factors + std::ssize(borders);
    Tangent tangent{Vector::Zero(count), Vector::Zero(count), Matrix::Zero(at.size(), count),
                    Matrix::Zero(at.size(), count)};
    for (Index i = factors; i < count; ++i) {
        const auto& [excess, gradient] = borders[i - factors];
        const double unit = softness_ * as_column(gradient).stableNorm();
        if (!std::isnormal(unit) || !std::isfinite(excess)) continue;
        tangent.deviations[i] = -excess / unit;
        tangent.gradients.col(i) = -as_column(gradient).cwiseProduct(stretch) / unit;
    }
    for (Index i = 0; i < factors; ++i) {
        const auto margin = acquisition_->margin(i, as_span(point), true);
        tangent.deviations[i] = margin.deviations;
        tangent.log_deviations[i] = margin.log_deviation;
        tangent.gradients.col(i) = margin.gradient.cwiseProduct(stretch);
        tangent.log_gradients.col(i) = margin.log_gradient.cwiseProduct(stretch);
    }
    return tangent;
}

Height Ascent::height(const Tangent& tangent, const Vector& step) const {
    const Index count = tangent.deviations.size();
    Height height{0, Vector(count), Vector(count), Vector(count)};
    for (Index i = 0; i < count; ++i) {
        const double deviations = tangent.deviations[i] + tangent.gradients.col(i).dot(step);
        const double log_deviation =
            tangent.log_deviations[i] + tangent.log_gradients.col(i).dot(step);
        const auto [worth, log_slope] = std::cmp_less(i, acquisition_->size())
                                            ? acquisition_->worth(i, deviations, log_deviation)
                                            : std::pair(penalty(deviations), 0.0);
        height.value += worth.value;
        height.slopes[i] = worth.slope;
        height.bends[i] = worth.bend;
        height.log_slopes[i] = log_slope;
    }
    return height;
}

/// The best step on the tangents, by projected Newton steps. Returns the value that it promises.
double Ascent::plan(const Tangent& tangent, const Vector& at, Vector& step) const {
    const Vector lower = (lower_ - at).cwiseMax(-radius_);
    const Vector upper = (upper_ - at).cwiseMin(radius_);
    Height here = height(tangent, step);
    here.value -= step.dot(curvature_ * step) / 2;
    for (int iteration = 0; iteration < most_newton_steps; ++iteration) {
        Vector gradient = here.gradient(tangent) - curvature_ * step;
        // A coordinate on a bound is held if the gradient, or then Newton's step, points outward.
        Vector direction = gradient;
        std::vector<Index> free(step.size());
        std::iota(free.begin(), free.end(), 0);
        const auto hold = [&](Index j) {
            const bool out = direction[j] > 0 ? step[j] >= upper[j] : step[j] <= lower[j];
            if (!out || direction[j] == 0) return false;
            gradient[j] = 0;
            return true;
        };
        for (int round = 0; round < 4; ++round) {
            if (std::erase_if(free, hold) == 0 && round > 0) break;
            direction = gradient;
            if (!solve_newton(tangent, here, free, direction)) return here.value;
        }
        if (!(gradient.dot(direction) > slight_rise / 4)) break;
        bool rose = false;
        double length = std::min(1.0, 2 * radius_ / direction.lpNorm<Eigen::Infinity>());
        for (int tries = 0; tries < 10 && !rose; ++tries, length *= 0.3) {
            Vector next = (step + length * direction).cwiseMax(lower).cwiseMin(upper);
            Height there = height(tangent, next);
            there.value -= next.dot(curvature_ * next) / 2;
            rose = there.value > here.value;
            if (!rose) continue;
            step = std::move(next);
            here = std::move(there);
        }
        if (!rose) break;
    }
    return here.value;
}

/// Turns a gradient into Newton's step in the free coordinates. With many parameters most are held,
/// and the work falls with the cube of the rest.
bool Ascent::solve_newton(const Tangent& tangent, const Height& here,
                          const std::vector<Index>& free, Vector& direction) const {
    if (free.empty()) return true;
    const Index count = std::ssize(free);
    const Matrix gradients = tangent.gradients(free, Eigen::seqN(0, here.bends.size()));
    Matrix hessian = Matrix::Zero(count, count);  // only its lower triangle
    for (Index j = 0; j < count; ++j) {
        for (Index i = j; i < count; ++i) hessian(i, j) = curvature_(free[i], free[j]);
        for (Index k = 0; k < gradients.cols(); ++k) {
            hessian.col(j).tail(count - j) +=
                here.bends[k] * gradients(j, k) * gradients.col(k).tail(count - j);
        }
    }
    hessian.diagonal() *= 1 + 1e-10;
    if (!factorize(hessian)) return false;
    Vector step = direction(free);
    solve_both(hessian, step);
    direction(free) = step;
    return true;
}

/// Powell's damped update, after a scaling, since the slopes may fall by many powers of ten.
void Ascent::learn_curvature(const Vector& step, Vector change) {
    Vector expected = curvature_ * step;
    const double scaling = std::clamp(step.dot(change) / step.dot(expected), 0.3, 1.0);
    if (!std::isfinite(scaling) || !change.allFinite()) return;
    curvature_ *= scaling;
    expected *= scaling;
    const double was = step.dot(expected);
    if (const double is = step.dot(change); is < 0.2 * was) {
        change = expected + 0.8 * was / (was - is) * (change - expected);
    }
    curvature_ +=
        change * change.transpose() / step.dot(change) - expected * expected.transpose() / was;
}

bool Ascent::run(Vector& at) {
    const Vector none = Vector::Zero(at.size());
    Tangent tangent = tangent_at(at);
    Height here = height(tangent, none);
    const double steepness = here.gradient(tangent).norm();
    if (!std::isnormal(steepness)) return true;
    curvature_ = std::min(steepness / radius_, 1e4) * Matrix::Identity(at.size(), at.size());
    for (int steps = 0; steps < most_steps; ++steps) {
        Vector step = none;
        const double promise = plan(tangent, at, step) - here.value;
        if (!(promise > slight_rise)) break;
        Tangent next = tangent_at(at + step);
        Height there = height(next, none);
        const Height planned = height(tangent, step);
        learn_curvature(step, planned.gradient(tangent) - planned.gradient(next));
        if (there.value < here.value && tangent.deviations.size() > 1) {
            // A curved limit has bent away from the step: plan again with the errors that were
            // seen.
            Tangent corrected = tangent;
            corrected.deviations = next.deviations - tangent.gradients.transpose() * step;
            plan(corrected, at, step);
            next = tangent_at(at + step);
            there = height(next, none);
        }
        const double length = step.lpNorm<Eigen::Infinity>();
        if (!(there.value > here.value)) {
            radius_ = length / 3;
            continue;
        }
        if (there.value - here.value > promise / 2) radius_ = std::max(radius_, 2 * length);
        at = (at + step).cwiseMax(lower_).cwiseMin(upper_);
        tangent = std::move(next);
        here = std::move(there);
    }
    const Index borders = tangent.deviations.size() - static_cast<Index>(acquisition_->size());
    return (softness_ * tangent.deviations.tail(borders).array() > -softnesses.back()).all();
}

}  // namespace

double ascend(const Acquisition& acquisition, Vector& point, const Box& box) {
    const Space& space = acquisition.space();
    const InputWarp& warp = acquisition.input_warp();
    Vector at(point.size());
    Vector lower(point.size());
    Vector upper(point.size());
    for (Index j = 0; j < at.size(); ++j) {
        const Axis& axis = space.axis(j);
        lower[j] = upper[j] = at[j] = warp(j, point[j]);
        if (!axis.ordered()) continue;
        lower[j] = std::min(warp(j, box.lower(j)), at[j]);
        upper[j] = std::max(warp(j, box.upper(j)), at[j]);
    }
    for (bool rounded = true; rounded;) {
        for (const double softness : softnesses) {
            if (Ascent(acquisition, lower, upper, softness).run(at)) break;
        }
        rounded = false;
        for (Index j = 0; j < at.size(); ++j) {
            const Axis& axis = space.axis(j);
            point[j] = warp.inverse(j, at[j]);
            if (!axis.discrete()) continue;
            point[j] = axis.encode(axis.decode(point[j]));
            rounded = rounded || lower[j] < upper[j];
            lower[j] = upper[j] = at[j] = warp(j, point[j]);
        }
    }
    space.repair({point.data(), space.dimension()});
    return acquisition(as_span(point));
}

}  // namespace evolvent
