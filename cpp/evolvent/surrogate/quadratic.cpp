// Eigen's decompositions are slow to compile, so they are instantiated here alone.
#include "evolvent/surrogate/quadratic.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace evolvent {

Spectrum spectrum_of(const Matrix& symmetric) {
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
    return {solver.eigenvalues(), solver.eigenvectors()};
}

bool factorize(Matrix& symmetric) {
    const Eigen::LLT<Eigen::Ref<Matrix>> in_place(symmetric);
    return in_place.info() == Eigen::Success;
}

void solve_lower(const Matrix& factor, Eigen::Ref<Matrix> sides) {
    const auto lower = factor.triangularView<Eigen::Lower>();
    if (sides.cols() == 1) return lower.solveInPlace(sides.col(0));
    if (sides.size() > 0) lower.solveInPlace(sides);
}

void solve_upper(const Matrix& factor, Eigen::Ref<Matrix> sides) {
    const auto upper = factor.transpose().triangularView<Eigen::Upper>();
    for (auto side : sides.colwise()) upper.solveInPlace(side);
}

void solve_both(const Eigen::Ref<const Matrix>& factor, Eigen::Ref<Matrix> sides) {
    const auto lower = factor.triangularView<Eigen::Lower>();
    if (sides.cols() == 1) {
        lower.solveInPlace(sides.col(0));
        lower.transpose().solveInPlace(sides.col(0));
    } else {
        lower.solveInPlace(sides);
        lower.transpose().solveInPlace(sides);
    }
}

}  // namespace evolvent
