#include "evolvent/surrogate/quadratic_fit.hpp"

#include <algorithm>
#include <cmath>

namespace evolvent {
namespace {

/// Makes the slope zero in a direction that no trial covers.
constexpr double least_information = 1e-10;

/// The lower triangle of the covariance of the changes, less their linear part.
Matrix kernel(const Matrix& sites, Smoothness smoothness) {
    const double inverse_area = 1 / (smoothness.length * smoothness.length);
    Matrix entries = Matrix::Zero(sites.cols(), sites.cols());
    if (sites.size() > 0) entries.triangularView<Eigen::Lower>() = sites.transpose() * sites;
    for (Index j = 0; j < entries.cols(); ++j) {
        const double square = entries(j, j);
        for (double& entry : entries.col(j).tail(entries.rows() - j)) {
            const double u = entry * inverse_area;
            // The centre's noise is in every change.
            entry = (entry * entry * (1 + u + (u * u / 2))) + smoothness.noise;
        }
        const double far = square * inverse_area;
        entries(j, j) += (square * square * far * (0.01 + (0.1 * far))) + smoothness.noise;
    }
    return entries;
}

}  // namespace

Smoothness Smoothness::varied(unsigned turn) const {
    switch (turn % 4) {
        case 0:
            return {std::min(length * 2, 1e3), noise};
        case 1:
            return {std::max(length / 2, 1.0), noise};
        case 2:
            return {length, std::min(noise * 100, 1.0)};
        default:
            return {length, std::max(noise / 100, Smoothness{}.noise)};
    }
}

QuadraticFit::QuadraticFit(const Matrix& sites, Smoothness smoothness)
    : sites_(sites), smoothness_(smoothness), whitened_(sites.transpose()) {
    for (const double jitter : {1e-12, 1e-8, 1e-4, 1.0}) {
        factor_ = kernel(sites, smoothness);
        factor_.diagonal() *= 1 + jitter;
        if (factorize(factor_)) break;
    }
    solve_lower(factor_, whitened_);
    information_ = spectrum_of(whitened_.transpose() * whitened_);
    Vector& values = information_.values;
    values = values.cwiseMax(std::max(least_information, 1e-14 * values.maxCoeff()));
    log_volume_ = factor_.diagonal().array().log().sum() + (values.array().log().sum() / 2);
}

Vector QuadraticFit::worst_covered() const {
    const Vector direction = information_.vectors.col(0);
    // An eigenvector's sign is an accident of rounding.
    return direction.maxCoeff() >= -direction.minCoeff() ? direction : Vector(-direction);
}

double QuadraticFit::fit(const Vector& changes, Quadratic& model) const {
    const auto flatten = [&] {
        model.gradient.setZero();
        model.hessian.setZero();
        return 0.0;
    };
    // Dividing by the size keeps squares in range, whatever the output's units.
    const double size = changes.lpNorm<Eigen::Infinity>();
    if (!std::isnormal(size)) return flatten();
    model.hessian /= size;
    Vector unexplained = changes / size;
    Vector curved = (model.hessian * sites_).cwiseProduct(sites_).colwise().sum() / 2;
    solve_lower(factor_, unexplained);
    solve_lower(factor_, curved);
    const Vector slope = take_slope(unexplained);
    const Vector curved_slope = take_slope(curved);

    // The last Hessian is kept only as far as the trials bear it out. Else one that came from wild
    // values far away would linger long after the descent has left them.
    const Index freedom = sites_.cols() - sites_.rows();
    double kept = 1;
    if (freedom > 0 && curved.squaredNorm() > 0) {
        kept = std::clamp(curved.dot(unexplained) / curved.squaredNorm(), 0.0, 2.0);
    }
    unexplained -= kept * curved;
    const double misfit = std::max(unexplained.squaredNorm(), 1e-300);

    solve_upper(factor_, unexplained);
    const Matrix weighted = sites_ * unexplained.asDiagonal();
    model.gradient = size * (slope - kept * curved_slope);
    model.hessian = size * (kept * model.hessian + 2 * (weighted * sites_.transpose()).eval());
    if (!std::isfinite(model.variation())) return flatten();
    return (static_cast<double>(freedom) * std::log(misfit) / 2) + log_volume_;
}

double QuadraticFit::roughness(const Vector& changes) const {
    const double size = changes.lpNorm<Eigen::Infinity>();
    if (!std::isnormal(size)) return 0;
    Vector unexplained = changes / size;
    solve_lower(factor_, unexplained);
    take_slope(unexplained);
    const Index freedom = std::max<Index>(sites_.cols() - sites_.rows(), 1);
    return size * unexplained.norm() / std::sqrt(static_cast<double>(freedom));
}

/// The variance is that of the prior, less what the trials tell of the Hessian, plus the slope's.
double QuadraticFit::uncertainty(const Vector& z) const {
    Vector shared = (sites_.transpose() * z).array().square();
    solve_lower(factor_, shared);
    const Vector lever = information_.vectors.transpose() * (z - whitened_.transpose() * shared);
    const double variance = kernel(z, smoothness_)(0, 0) - shared.squaredNorm() +
                            lever.dot(lever.cwiseQuotient(information_.values));
    return std::sqrt(std::max(variance, 0.0));
}

/// Takes the linear part out of whitened values, and returns its slope.
Vector QuadraticFit::take_slope(Vector& whitened) const {
    const Vector along = information_.vectors.transpose() * (whitened_.transpose() * whitened);
    Vector slope = information_.vectors * along.cwiseQuotient(information_.values);
    whitened -= whitened_ * slope;
    return slope;
}

}  // namespace evolvent
