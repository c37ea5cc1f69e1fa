#include "evolvent/local/surrogate.hpp"

#include <algorithm>
#include <cmath>
#include "evolvent/tune.hpp"

namespace evolvent {
namespace {

/// Makes the slope zero in a direction that no trial covers.
constexpr double slope_precision = 1e-10;

Matrix kernel(const Matrix& sites, Smoothness smoothness, double jitter) {
    const double inverse_area = 1 / (smoothness.length * smoothness.length);
    Matrix entries(sites.cols(), sites.cols());
    for (Index j = 0; j < sites.cols(); ++j) {
        for (Index i = j; i < sites.cols(); ++i) {
            const double product = sites.col(i).dot(sites.col(j));
            const double u = product * inverse_area;
            // The centre's noise is in every change.
            entries(i, j) = (product * product * (1 + u + TUNE(K4, 0.5) * u * u)) + smoothness.noise;
        }
        const double square = sites.col(j).squaredNorm();
        const double far = square * inverse_area;
        entries(j, j) += square * square * far * (TUNE(D3, 0.01) + (TUNE(D4, 0.1) * far)) + smoothness.noise;
        entries(j, j) *= 1 + jitter;
    }
    return entries;
}

}  // namespace

Design::Design(const Matrix& sites, Smoothness smoothness)
    : sites_(sites), whitened_(sites.transpose()) {
    for (double jitter = 1e-12; jitter < 1e3; jitter *= 1e3) {
        factor_ = kernel(sites, smoothness, jitter);
        if (factorize(factor_)) break;
    }
    solve_lower(factor_, whitened_);
    information_ = spectrum_of(whitened_.transpose() * whitened_);
    const double floor = std::max(slope_precision, 1e-14 * information_.values.maxCoeff());
    information_.values = information_.values.cwiseMax(floor);
}

double Design::fit(const Vector& changes, Quadratic& model) const {
    const double size = changes.size() > 0 ? changes.cwiseAbs().maxCoeff() : 0;
    if (!std::isnormal(size)) {
        model = {model.value, Vector::Zero(sites_.rows()), 0 * model.hessian};
        return 0;
    }
    // Dividing by the size keeps squares in range, whatever the output's units.
    model.hessian /= size;
    Vector unexplained = changes / size;
    Vector curved = (model.hessian * sites_).cwiseProduct(sites_).colwise().sum() / 2;
    solve_lower(factor_, unexplained);
    solve_lower(factor_, curved);
    const Vector slope = slope_in(unexplained);
    const Vector curved_slope = slope_in(curved);

    // The last Hessian is kept only as far as the trials bear it out. Else one that came from wild
    // values far away would linger long after the descent has left them.
    const double evidence = curved.squaredNorm();
    double kept = 1;
    if (evidence > 0 && sites_.cols() > sites_.rows()) kept = std::clamp(curved.dot(unexplained) / evidence, TUNE(KLO, 0), TUNE(KHI, 2));
    unexplained -= kept * curved;
    const double misfit = unexplained.squaredNorm();

    solve_upper(factor_, unexplained);
    model.gradient = size * (slope - kept * curved_slope);
    model.hessian = size * (kept * model.hessian + 2 * sites_ * unexplained.asDiagonal() * sites_.transpose());
    if (!std::isfinite(model.variation())) {
        model.gradient.setZero();
        model.hessian.setZero();
    }
    const auto freedom = static_cast<double>(sites_.cols() - sites_.rows());
    return (freedom * std::log(misfit + 1e-300) + information_.values.array().log().sum()) / 2 +
           factor_.diagonal().array().log().sum();
}

/// Takes the linear part out of whitened values, and returns its slope.
Vector Design::slope_in(Vector& whitened) const {
    const Vector along = information_.vectors.transpose() * (whitened_.transpose() * whitened);
    const Vector slope = information_.vectors * along.cwiseQuotient(information_.values);
    whitened -= whitened_ * slope;
    return slope;
}

}  // namespace evolvent
