#include "evolvent/surrogate/gaussian_process.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/surrogate/tiles.hpp"

namespace evolvent {
namespace {

/// The furthest that the logarithm of a hyperparameter moves in a step.
constexpr double longest_tuning_step = 2.5;

/// A step that promises to lower the surprise by less is not tried.
constexpr double slight_promise = 0.1;

/// The inverse is made in so many columns at a time, which skips most of the factor's zeros.
constexpr Index panel_width = 24;

void push_back(Vector& vector, double value) {
    vector.conservativeResize(vector.size() + 1);
    vector[vector.size() - 1] = value;
}

}  // namespace

GaussianProcess::GaussianProcess(Kernel kernel, Matrix sites, Noise noise,
                                 std::optional<double> scale)
    : kernel_(std::move(kernel)),
      sites_(std::move(sites)),
      noise_(std::move(noise)),
      given_scale_(scale) {
    factorize_covariance();
}

void GaussianProcess::factorize_covariance() {
    factor_.resize(size(), size());
    for (double jitter = 0;; jitter = std::max(100 * jitter, 1e-10)) {
        for (Index i = 0; i < size(); ++i) {
            const Index below = size() - i;
            factor_.col(i).tail(below) =
                kernel_.covariances(sites_.bottomRows(below), sites_.row(i));
            factor_(i, i) += (jitter * factor_(i, i)) + (kernel_.noise() * noise_.shares[i]) +
                             (kernel_.far_noise() * noise_.remoteness[i]) + noise_.known[i];
        }
        if (factorize(factor_) || jitter > 1) break;
    }
    whitened_ones_ = Vector::Ones(size());
    solve_lower(factor_, whitened_ones_);
    const Vector unusual = kernel_.logs() - kernel_.prior_mean();
    complexity_ = factor_.diagonal().array().log().sum() +
                  (unusual.cwiseAbs2().dot(kernel_.prior_precision()) / 2);
}

void GaussianProcess::add_site(const Vector& site, double noise_share, double remoteness) {
    Vector row = kernel_.covariances(sites_, site);
    solve_lower(factor_, row);
    const double unknown = std::max(kernel_.variance(site) - row.squaredNorm(), 0.0);
    const double pivot =
        std::sqrt(unknown + (kernel_.noise() * noise_share) + (kernel_.far_noise() * remoteness));
    const Index last = size();
    factor_.conservativeResize(last + 1, last + 1);
    factor_.row(last) << row.transpose(), pivot;
    sites_.conservativeResize(last + 1, Eigen::NoChange);
    sites_.row(last) = site;
    push_back(whitened_ones_, (1 - row.dot(whitened_ones_)) / pivot);
    push_back(noise_.shares, noise_share);
    push_back(noise_.remoteness, remoteness);
    push_back(noise_.known, 0);
    complexity_ += std::log(pivot);
}

GaussianProcess::Residual GaussianProcess::residual(const Vector& targets) const {
    Vector whitened = targets;
    solve_lower(factor_, whitened);
    if (given_scale_) return {std::move(whitened), 0, *given_scale_};
    const double mean = whitened.dot(whitened_ones_) / whitened_ones_.squaredNorm();
    whitened -= mean * whitened_ones_;
    const double scale = whitened.squaredNorm() / static_cast<double>(size());
    return {std::move(whitened), mean, std::max(scale, 1e-100)};
}

void GaussianProcess::observe(const Vector& targets) {
    auto [whitened, mean, scale] = residual(targets);
    solve_upper(factor_, whitened);
    targets_ = targets;
    weights_ = std::move(whitened);
    mean_ = mean;
    scale_ = scale;
}

void GaussianProcess::assume(const Vector& site, double deviations) {
    if (size() == max_sites) return;
    add_site(site, 1, 0);
    push_back(weights_, 0);
    if (deviations == 0) return;
    Vector news = deviations * std::sqrt(scale_) * Vector::Unit(size(), size() - 1);
    solve_upper(factor_, news);
    weights_ += news;
}

Belief GaussianProcess::predict(const Vector& site, bool with_gradients) const {
    PerSite shared = kernel_.covariances(sites_, site);
    Eigen::Map<Vector> solved(shared.data(), size());
    Belief belief;
    belief.mean = mean_ + solved.dot(weights_);
    solve_lower(factor_, solved);
    belief.variance = scale_ * std::max(kernel_.variance(site) - solved.squaredNorm(), 0.0);
    if (!with_gradients) return belief;
    solve_upper(factor_, solved);
    const Matrix gradients = kernel_.gradients(sites_, site);
    belief.mean_gradient = gradients.transpose() * weights_;
    belief.variance_gradient =
        scale_ * (kernel_.variance_gradient(site) - 2 * gradients.transpose() * solved);
    return belief;
}

Vector GaussianProcess::means(const Matrix& sites, Vector* variances) const {
    Vector sums;
    Vector explained;
    weigh_covariances(kernel_.terms(), sites_, weights_, variances != nullptr ? &factor_ : nullptr,
                      sites, sums, explained);
    if (variances != nullptr) {
        variances->resize(sites.rows());
        for (Index i = 0; i < sites.rows(); ++i)
            (*variances)[i] = scale_ * std::max(kernel_.variance(sites.row(i)) - explained[i], 0.0);
    }
    return sums.array() + mean_;
}

Matrix GaussianProcess::covariances(const Matrix& sites) const {
    Matrix shared(size(), sites.rows());
    Matrix prior(sites.rows(), sites.rows());
    for (Index i = 0; i < sites.rows(); ++i) {
        shared.col(i) = kernel_.covariances(sites_, sites.row(i));
        for (Index first = 0; first < sites.rows(); first += max_sites) {
            const Index count = std::min(max_sites, sites.rows() - first);
            prior.col(i).segment(first, count) =
                kernel_.covariances(sites.middleRows(first, count), sites.row(i));
        }
    }
    solve_lower(factor_, shared);
    return scale_ * (prior - shared.transpose().lazyProduct(shared));
}

double GaussianProcess::surprise(const Vector& targets) const {
    const auto [whitened, mean, scale] = residual(targets);
    const double misfit = whitened.squaredNorm() / scale;
    return complexity_ + ((misfit + (static_cast<double>(size()) * std::log(scale))) / 2);
}

/// Its lower triangle.
Matrix GaussianProcess::inverse() const {
    Matrix inverse = Matrix::Identity(size(), size());
    for (Index first = 0; first < size(); first += panel_width) {
        const Index below = size() - first;
        solve_both(factor_.bottomRightCorner(below, below),
                   inverse.block(first, first, below, std::min(panel_width, below)));
    }
    return inverse;
}

void GaussianProcess::leave_one_out(Vector& means, Vector& variances) const {
    variances = inverse().diagonal().cwiseInverse();
    means = targets_ - weights_.cwiseProduct(variances);
    variances *= scale_;
}

/// Newton's step, with the average information for the Hessian. That costs
/// next to nothing beside the gradient, and three or four steps do.
double GaussianProcess::tune() {
    Vector traces;
    Matrix pulls;
    kernel_.differentiate(sites_, noise_, inverse(), weights_, traces, pulls);
    const Vector precision = kernel_.prior_precision();
    const Vector along = pulls.transpose() * weights_ / scale_;
    const Vector gradient =
        (traces - along) / 2 + precision.cwiseProduct(kernel_.logs() - kernel_.prior_mean());
    solve_lower(factor_, pulls);
    Matrix information = pulls.transpose().lazyProduct(pulls) / (2 * scale_);
    // A fitted scale makes up for the part of any change that merely scales the covariance.
    if (!given_scale_) information -= along * along.transpose() / (2 * static_cast<double>(size()));
    information.diagonal() += precision;

    const double before = surprise(targets_);
    for (const double damping : {0.05, 1.0, 10.0}) {
        Matrix damped = information;
        damped.diagonal().array() += damping;
        Vector step = -gradient;
        if (!factorize(damped)) continue;
        solve_both(damped, step);
        step /= std::max(1.0, step.lpNorm<Eigen::Infinity>() / longest_tuning_step);
        if (!(gradient.dot(step) < -slight_promise)) break;
        Kernel kernel = kernel_;
        kernel.set_logs(kernel_.logs() + step);
        GaussianProcess tuned(std::move(kernel), sites_, noise_, given_scale_);
        if (const double after = tuned.surprise(targets_); after < before) {
            tuned.observe(targets_);
            *this = std::move(tuned);
            return before - after;
        }
    }
    return 0;
}

}  // namespace evolvent
