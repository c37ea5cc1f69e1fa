#include "evolvent/methods/gauss_newton/residual_model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/support/numbers.hpp"

namespace evolvent::gauss_newton {
namespace {

/// The variance of the linear term, where those of the higher ones are 1.
constexpr double linear_variance = 4;

/// The points of a curve move together, so that all count for just so many independent ones.
/// From 2 to 5 serve alike. With none, and so with no learning, NIST's race scores 0.04 less.
constexpr double independent_rows = 2;

/// The prior's deviation of the jitter's logarithm. That of a length's is 1.
constexpr double jitter_spread = 5;
constexpr double least_jitter = -36;

/// Each variance is raised by this share, which keeps the covariance positive definite.
constexpr double nugget = 1e-13;

/// A matrix with the same products of columns, and no more rows than columns, by Gram-Schmidt.
Matrix compressed(Matrix changes) {
    const Index count = changes.cols();
    if (const double largest = changes.lpNorm<Eigen::Infinity>(); largest > 0) changes /= largest;
    if (changes.rows() <= count) return changes;
    Matrix triangle = Matrix::Zero(count, count);
    for (Index k = 0; k < count; ++k) {
        triangle(k, k) = changes.col(k).norm();
        if (triangle(k, k) > 0) changes.col(k) /= triangle(k, k);
        for (Index later = k + 1; later < count; ++later) {
            triangle(k, later) = changes.col(k).dot(changes.col(later));
            changes.col(later) -= triangle(k, later) * changes.col(k);
        }
    }
    return triangle;
}

/// The covariance at two offsets with this product, and its derivative by the product.
template <class Products>
Products covariance_at(const Products& products) {
    return products * (linear_variance + products * (1 + products));
}
template <class Products>
Products covariance_rate(const Products& products) {
    return linear_variance + products * (2 + 3 * products);
}

}  // namespace

ResidualModel::ResidualModel(const Neighbourhood& near, Roughness roughness, const Roughness& usual,
                             int steps) {
    const Matrix changes = compressed(near.changes.topRows(near.residual_count));
    fit_ = kernel_for(near.offsets, changes, std::move(roughness), usual);
    // A gradient method, with the curvature that the surprise has when an axis has two neighbours.
    const double rate = 1 / (1 + (2 * independent_rows));
    double share = 1;
    for (int step = 0, misses = 0; step < steps && misses < 3;) {
        const Roughness& slope = fit_.slope;
        const double longest =
            rate * std::max(slope.lengths.lpNorm<Eigen::Infinity>(), 2 * std::abs(slope.jitter));
        if (!(longest > 0.03)) break;
        const double pace = share * rate / std::max(longest, 1.0);
        Roughness next{fit_.roughness.lengths - pace * slope.lengths,
                       std::max(fit_.roughness.jitter - (2 * pace * slope.jitter), least_jitter)};
        Kernel rival = kernel_for(near.offsets, changes, std::move(next), usual);
        if (rival.surprise < fit_.surprise) {
            fit_ = std::move(rival);
            ++step;
            misses = 0;
            share = 1;
        } else {
            ++misses;
            share *= 0.35;
        }
    }
    coefficients_ = near.changes * fit_.whitener.transpose();
}

/// The amplitude takes its likeliest value, and so drops out (Rasmussen and Williams 2006, ch. 5).
ResidualModel::Kernel ResidualModel::kernel_for(const Matrix& offsets, const Matrix& changes,
                                                Roughness roughness, const Roughness& usual) {
    const Index count = offsets.cols();
    Kernel kernel;
    kernel.lengths = roughness.lengths.array().exp();
    kernel.sites = kernel.lengths.cwiseInverse().asDiagonal() * offsets;
    kernel.whitener = Matrix::Zero(count, count);
    kernel.slope = {roughness.lengths - usual.lengths,
                    (roughness.jitter - usual.jitter) / square(jitter_spread)};
    kernel.surprise =
        (kernel.slope.lengths.squaredNorm() + square(kernel.slope.jitter * jitter_spread)) / 2;
    const double noise = std::exp(2 * roughness.jitter);
    kernel.roughness = std::move(roughness);

    const Eigen::ArrayXXd products = kernel.sites.transpose() * kernel.sites;
    const Eigen::ArrayXd squares = products.matrix().diagonal();
    // The centre's jitter is in every change.
    Matrix factor = covariance_at(products) + noise;
    factor.diagonal().array() += squares.square().square() + noise;
    factor.diagonal() *= 1 + nugget;
    if (count == 0 || !factor.allFinite() || !factorize(factor)) {
        kernel.surprise = infinity;
        return kernel;
    }
    kernel.whitener.setIdentity();
    solve_lower(factor, kernel.whitener);

    const Matrix white = changes * kernel.whitener.transpose();
    const double amplitude = white.squaredNorm() / static_cast<double>(count);
    if (!(amplitude > 0)) return kernel;
    kernel.surprise += independent_rows * (factor.diagonal().array().log().sum() +
                                           (static_cast<double>(count) * std::log(amplitude) / 2));

    const Matrix weights = white * kernel.whitener;
    Matrix pulls = kernel.whitener.transpose() * kernel.whitener;
    pulls -= Matrix(weights.transpose() * weights) / amplitude;
    kernel.slope.jitter += independent_rows * noise * (pulls.sum() + pulls.trace());
    Matrix by_product = pulls.array() * covariance_rate(products);
    by_product.diagonal().array() += 4 * pulls.diagonal().array() * squares.cube();
    kernel.slope.lengths -=
        independent_rows *
        Matrix(kernel.sites * by_product).cwiseProduct(kernel.sites).rowwise().sum();
    return kernel;
}

Vector ResidualModel::features(const Vector& offset) const {
    const Eigen::ArrayXd products =
        fit_.sites.transpose().lazyProduct(offset.cwiseQuotient(fit_.lengths));
    const Vector covariances = covariance_at(products) + square(jitter());
    return fit_.whitener * covariances;
}

Vector ResidualModel::change(const Vector& offset) const {
    return coefficients_ * features(offset);
}

Matrix ResidualModel::slopes(const Vector& offset) const {
    const Eigen::ArrayXd products =
        fit_.sites.transpose().lazyProduct(offset.cwiseQuotient(fit_.lengths));
    const Matrix rates = covariance_rate(products).matrix().asDiagonal() * fit_.sites.transpose() *
                         fit_.lengths.cwiseInverse().asDiagonal();
    return coefficients_ * Matrix(fit_.whitener * rates);
}

double ResidualModel::variance(const Vector& offset) const {
    const double squared = offset.cwiseQuotient(fit_.lengths).squaredNorm();
    const double prior = covariance_at(squared) + square(jitter());
    return std::max(prior - features(offset).squaredNorm(), 0.0) + square(jitter());
}

Matrix ResidualModel::slope_covariance() const {
    const Matrix known = fit_.whitener * fit_.sites.transpose();
    Matrix covariance = known.transpose() * known;
    covariance *= -square(linear_variance);
    covariance.diagonal().array() += linear_variance;
    const Vector per_length = fit_.lengths.cwiseInverse();
    return per_length.asDiagonal() * covariance * per_length.asDiagonal();
}

double ResidualModel::jitter() const { return std::exp(fit_.roughness.jitter); }

double ResidualModel::amplitude(Index first, Index count) const {
    return coefficients_.middleRows(first, count).norm() /
           std::sqrt(std::max(static_cast<double>(neighbours()), 1.0));
}

}  // namespace evolvent::gauss_newton
