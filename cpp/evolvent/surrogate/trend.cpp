#include "evolvent/surrogate/trend.hpp"

#include <cmath>

#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

constexpr double ridge = 1e-6;
constexpr double least_curvature = 1e-3;  // as a share of the largest

/// A row for each site: the coordinates, their products by the Hessian's lower triangle, and 1.
Matrix terms_at(const Matrix& sites) {
    const Index n = sites.rows();
    Matrix terms = Matrix::Ones(sites.cols(), Trend::terms(n));
    terms.leftCols(n) = sites.transpose();
    for (Index i = 0, term = n; i < n; ++i) {
        for (Index j = 0; j <= i; ++j) terms.col(term++) = terms.col(i).cwiseProduct(terms.col(j));
    }
    return terms;
}

Quadratic quadratic_of(const Vector& coefficients, Index n) {
    Matrix hessian(n, n);
    for (Index i = 0, term = n; i < n; ++i) {
        for (Index j = 0; j <= i; ++j) hessian(i, j) = hessian(j, i) = coefficients[term++];
        hessian(i, i) *= 2;
    }
    return {coefficients[coefficients.size() - 1], coefficients.head(n), hessian};
}

}  // namespace

std::optional<Trend> Trend::fit(const Matrix& sites, Vector values) {
    const double lowest = values.minCoeff();
    const double range = values.maxCoeff() - lowest;
    if (!std::isnormal(range)) return std::nullopt;
    values = (values.array() - lowest) / range;

    const Matrix terms = terms_at(sites);
    const Index count = terms.cols();
    Matrix normal = ridge * Matrix::Identity(count, count);
    Vector fitted(count);
    for (Index j = 0; j < count; ++j) {
        fitted[j] = terms.col(j).dot(values);
        for (Index i = j; i < count; ++i) normal(i, j) += terms.col(i).dot(terms.col(j));
    }
    if (!factorize(normal)) return std::nullopt;
    solve_lower(normal, fitted);
    solve_upper(normal, fitted);

    const double variance = (terms.lazyProduct(fitted) - values).squaredNorm() /
                            static_cast<double>(terms.rows() - count);
    // The constant comes last, so that its leverage can be read off the factor.
    const double leverage = 1 / square(normal(count - 1, count - 1));
    Trend trend{quadratic_of(range * fitted, sites.rows()),
                range * std::sqrt(variance * (1 + leverage))};
    trend.quadratic.value += lowest;
    return trend;
}

std::optional<Vector> Trend::step() const {
    if (!std::isfinite(quadratic.variation())) return std::nullopt;
    const auto [curvatures, directions] = spectrum_of(quadratic.hessian);
    const Vector sizes = curvatures.cwiseAbs();
    const Vector slopes = directions.transpose().lazyProduct(quadratic.gradient);
    const Vector along = slopes.cwiseQuotient(sizes.cwiseMax(least_curvature * sizes.maxCoeff()));
    if (!along.allFinite()) return std::nullopt;
    return -directions.lazyProduct(along);
}

}  // namespace evolvent
