// Dense algebra for the surrogates.
#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <span>

#include "evolvent/support/snapshot.hpp"

namespace evolvent {

using Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

inline Eigen::Map<const Vector> as_column(std::span<const double> values) {
    return {values.data(), std::ssize(values)};
}

inline std::span<const double> as_span(const Vector& values) {
    return {values.data(), static_cast<std::size_t>(values.size())};
}

/// value + gradient' z + z' hessian z / 2
struct Quadratic {
    double value = 0;
    Vector gradient;
    Matrix hessian;

    static Quadratic zero(Index size) { return {0, Vector::Zero(size), Matrix::Zero(size, size)}; }

    double operator()(const Vector& z) const { return value + change(z); }
    double change(const Vector& z) const {
        return gradient.dot(z) + (z.dot(hessian.lazyProduct(z)) / 2);
    }

    void add(double factor, const Quadratic& other) {
        value += factor * other.value;
        gradient += factor * other.gradient;
        hessian += factor * other.hessian;
    }

    /// A bound on the change within the unit ball.
    double variation() const { return gradient.stableNorm() + (hessian.stableNorm() / 2); }

    void transfer(Snapshot& snapshot) { snapshot(value, gradient, hessian); }
};

/// A symmetric matrix as vectors diag(values) vectors', the lowest value first.
struct Spectrum {
    Vector values;
    Matrix vectors;
};

Spectrum spectrum_of(const Matrix& symmetric);

/// Overwrites the lower triangle with its Cholesky factor. False if it is not positive definite.
bool factorize(Matrix& symmetric);

/// Overwrite the right-hand sides with the solutions of L x = b, and of L' x = b.
void solve_lower(const Matrix& factor, Eigen::Ref<Matrix> sides);
void solve_upper(const Matrix& factor, Eigen::Ref<Matrix> sides);

/// The same for L L' x = b.
void solve_both(const Eigen::Ref<const Matrix>& factor, Eigen::Ref<Matrix> sides);

}  // namespace evolvent
