#include "evolvent/methods/gauss_newton/smoothing.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "evolvent/support/numbers.hpp"

namespace evolvent::gauss_newton {
namespace {

/// A stage narrows the corners by this factor, and the last leaves this share of the first width.
constexpr double narrowing = 0.15;
constexpr double sharpest = 1e-6;

}  // namespace

SmoothedCriterion::SmoothedCriterion(const Misfit& misfit, const Vector& residuals)
    : misfit_(&misfit),
      width_(std::max(residuals.cwiseAbs().mean(), std::numeric_limits<double>::min())),
      least_width_(sharpest * width_) {
    const auto [norm, corner] = misfit.criterion();
    if (norm == Norm::l2) width_ = least_width_ = infinity;
    if (norm == Norm::huber) {
        least_width_ = std::max(least_width_, corner * std::ranges::min(misfit.factors()));
        width_ = std::max(width_, least_width_);
    }
}

bool SmoothedCriterion::sharpen() {
    if (width_ <= least_width_) return false;
    width_ = std::max(narrowing * width_, least_width_);
    return true;
}

double SmoothedCriterion::threshold(Index row) const {
    const auto [norm, corner] = misfit_->criterion();
    return norm == Norm::huber ? std::max(width_, corner * misfit_->factors()[row]) : width_;
}

double SmoothedCriterion::value(const Vector& residuals) const {
    double sum = 0;
    if (misfit_->criterion().norm != Norm::linf) {
        for (Index i = 0; i < residuals.size(); ++i) sum += huber(residuals[i], threshold(i));
        return sum;
    }
    const double top = residuals.lpNorm<Eigen::Infinity>();
    for (const double each : residuals) {
        sum += std::exp((each - top) / width_) + std::exp((-each - top) / width_);
    }
    return top + (width_ * std::log(sum));
}

Quadratic SmoothedCriterion::expansion(const Vector& residuals, const Matrix& slopes) const {
    const bool highest = misfit_->criterion().norm == Norm::linf;
    const double level = value(residuals);
    Vector pulls(residuals.size());
    Vector stiffness(residuals.size());
    for (Index i = 0; i < residuals.size(); ++i) {
        if (highest) {
            const double above = std::exp((residuals[i] - level) / width_);
            const double below = std::exp((-residuals[i] - level) / width_);
            pulls[i] = above - below;
            stiffness[i] = (above + below) / width_;
        } else {
            pulls[i] = 2 * std::clamp(residuals[i], -threshold(i), threshold(i));
            stiffness[i] = std::abs(residuals[i]) <= threshold(i) ? 2 : 0;
        }
    }
    const Matrix stiffened = stiffness.asDiagonal() * slopes;
    Quadratic found{level, slopes.transpose().lazyProduct(pulls), slopes.transpose() * stiffened};
    if (highest) found.hessian -= found.gradient.lazyProduct(found.gradient.transpose()) / width_;
    return found;
}

}  // namespace evolvent::gauss_newton
