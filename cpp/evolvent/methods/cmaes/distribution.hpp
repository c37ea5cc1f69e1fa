// The normal distribution of an evolution strategy, and how it adapts (CMA-ES; Hansen 2016).
#pragma once

#include <cstdint>

#include "evolvent/surrogate/quadratic.hpp"

namespace evolvent {

/// Knows nothing of trials: it draws generations, and is given each back in order of merit.
class SearchDistribution {
  public:
    SearchDistribution() = default;

    /// A round distribution. `population` must be even, and 4 or more.
    SearchDistribution(Vector mean, double deviation, Index population);

    Index population() const { return weights_.size(); }

    /// The standard deviation in the widest direction.
    double reach() const { return reach_; }

    /// Between points and coordinates in which the distribution is the standard normal, by columns.
    Matrix standardized(const Matrix& points) const;
    Matrix placed(const Matrix& standard) const;

    /// A generation in standard coordinates. It comes in opposite pairs along orthogonal lines,
    /// which learns more from few points than independent draws do.
    Matrix draw(std::uint64_t seed) const;

    /// `ranked` holds a generation's points as they were tried, the best first.
    void adapt(const Matrix& ranked);

    void transfer(Snapshot& snapshot) {
        snapshot(mean_, step_, reach_, covariance_, root_, inverse_root_, step_path_, shape_path_);
        snapshot(weights_, parents_, rank_one_rate_, rank_many_rate_);
    }

  private:
    void decompose();

    Vector mean_;
    double step_ = 0;  // sigma
    double reach_ = 0;
    Matrix covariance_;
    Matrix root_;  // of the covariance
    Matrix inverse_root_;
    Vector step_path_;
    Vector shape_path_;

    Vector weights_;      // by rank; the worse half's are negative
    double parents_ = 0;  // the effective count, mu_eff
    double rank_one_rate_ = 0;
    double rank_many_rate_ = 0;
};

}  // namespace evolvent
