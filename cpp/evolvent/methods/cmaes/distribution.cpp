#include "evolvent/methods/cmaes/distribution.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

/// By the transform of Box and Muller.
double standard_normal(std::uint64_t seed, std::uint64_t number) {
    const double radius = std::sqrt(-2 * std::log(1 - scatter(seed, 2 * number)));
    return radius * std::cos(2 * std::numbers::pi * scatter(seed, (2 * number) + 1));
}

/// An average that forgets at this rate, and is standard normal while the moves are random.
void cumulate(Vector& path, double rate, double parents, const Vector& move) {
    path = ((1 - rate) * path) + (std::sqrt(rate * (2 - rate) * parents) * move);
}

}  // namespace

SearchDistribution::SearchDistribution(Vector mean, double deviation, Index population)
    : mean_(std::move(mean)),
      step_(deviation),
      covariance_(Matrix::Identity(mean_.size(), mean_.size())),
      step_path_(Vector::Zero(mean_.size())),
      shape_path_(step_path_),
      weights_(population) {
    const auto n = static_cast<double>(mean_.size());
    const double middle = static_cast<double>(population + 1) / 2;
    for (double rank = 1; double& weight : weights_) weight = std::log(middle / rank++);
    auto better = weights_.head(population / 2);
    auto worse = weights_.tail(population / 2);
    better /= better.sum();
    parents_ = 1 / better.squaredNorm();
    rank_one_rate_ = 2 / (square(n + 1.3) + parents_);
    rank_many_rate_ = std::min(1 - rank_one_rate_,
                               2 * (parents_ - 1.75 + (1 / parents_)) / (square(n + 2) + parents_));
    // The second bound keeps the covariance positive definite.
    const double kept = 1 - rank_one_rate_ - rank_many_rate_;
    worse *= std::min(rank_one_rate_ + rank_many_rate_, kept / n) / rank_many_rate_ / -worse.sum();
    decompose();
}

Matrix SearchDistribution::standardized(const Matrix& points) const {
    return inverse_root_.lazyProduct(Matrix(points.colwise() - mean_)) / step_;
}

Matrix SearchDistribution::placed(const Matrix& standard) const {
    return Matrix(step_ * root_.lazyProduct(standard)).colwise() + mean_;
}

Matrix SearchDistribution::draw(std::uint64_t seed) const {
    const Index n = mean_.size();
    const Index pairs = population() / 2;
    Matrix draws(n, 2 * pairs);
    for (Index k = 0; k < pairs; ++k) {
        Vector line(n);
        for (Index j = 0; j < n; ++j) line[j] = standard_normal(seed, (k * n) + j);
        const double length = line.norm();
        for (Index earlier = k - (k % n); earlier < k; ++earlier) {
            const Vector unit = draws.col(earlier).normalized();
            line -= unit.dot(line) * unit;
        }
        draws.col(k) = length * line.normalized();
        draws.col(pairs + k) = -draws.col(k);
    }
    return draws;
}

void SearchDistribution::adapt(const Matrix& ranked) {
    const auto n = static_cast<double>(mean_.size());
    const Matrix moves = (ranked.colwise() - mean_) / step_;
    const Matrix standard = standardized(ranked);
    const Vector selection = weights_.cwiseMax(0);
    const Vector move = moves.lazyProduct(selection);
    mean_ += step_ * move;

    const double step_rate = (parents_ + 2) / (n + parents_ + 5);
    const double shape_rate = (4 + (parents_ / n)) / (n + 4 + (2 * parents_ / n));
    cumulate(step_path_, step_rate, parents_, standard.lazyProduct(selection));
    cumulate(shape_path_, shape_rate, parents_, move);

    covariance_ *= 1 - rank_one_rate_ - (rank_many_rate_ * weights_.sum());
    covariance_ += rank_one_rate_ * shape_path_.lazyProduct(shape_path_.transpose());
    for (Index k = 0; k < population(); ++k) {
        double weight = rank_many_rate_ * weights_[k];
        if (weight < 0) weight *= n / std::max(standard.col(k).squaredNorm(), 1e-30);
        covariance_ += weight * moves.col(k).lazyProduct(moves.col(k).transpose());
    }

    const double expected_length = std::sqrt(n) * (1 - (1 / (4 * n)));
    const double damping =
        1 + step_rate + (2 * std::max(0.0, std::sqrt((parents_ - 1) / (n + 1)) - 1));
    const double excess = (step_path_.norm() / expected_length) - 1;
    step_ *= std::exp(std::min(1.0, step_rate / damping * excess));
    decompose();
}

void SearchDistribution::decompose() {
    const auto [values, vectors] = spectrum_of(covariance_);
    const Vector deviations = values.cwiseMax(1e-14 * values.maxCoeff()).cwiseSqrt();
    root_ = Matrix(vectors * deviations.asDiagonal()).lazyProduct(vectors.transpose());
    inverse_root_ =
        Matrix(vectors * deviations.cwiseInverse().asDiagonal()).lazyProduct(vectors.transpose());
    reach_ = step_ * deviations.maxCoeff();
}

}  // namespace evolvent
