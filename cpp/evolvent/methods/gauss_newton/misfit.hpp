// How far a trial is from a measurement.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/core/readout.hpp"
#include "evolvent/core/trials.hpp"
#include "evolvent/criteria/criterion.hpp"

namespace evolvent {

/// The points of a series or, with no abscissae, the readings of a scalar output.
struct MeasuredPoints {
    std::size_t output;  ///< its place among the series, or among the scalars
    std::vector<double> t;
    std::vector<double> values;
    std::vector<double> weights;
    double unit;  ///< in which the criterion takes its residuals
};

/// The criterion of a trial's residuals. It is undefined if a curve does not reach a point.
class Misfit final : public Readout {
  public:
    /// Throws std::invalid_argument unless there are points, all finite and of positive weight.
    Misfit(std::vector<MeasuredPoints> measured, Criterion criterion);

    std::size_t size() const { return factors_.size(); }
    Criterion criterion() const { return criterion_; }

    /// What each residual is multiplied by, so that the criterion needs no weights: the weight, or
    /// its root where the residual is squared. Huber's threshold grows by the same factor.
    std::span<const double> factors() const { return factors_; }

    /// Simulated minus measured, in their units and times their factors. Empty if the trial lacks
    /// an output. `scalars` are its own.
    std::vector<double> residuals(const Trials& trials, TrialId trial,
                                  std::span<const double> scalars) const;

    /// The criterion of such residuals.
    double of(std::span<const double> residuals) const;

    std::optional<double> value(const Trials& source, TrialId trial,
                                std::span<const double> inputs) const override;
    std::uint64_t fingerprint() const override;

  private:
    std::vector<MeasuredPoints> measured_;
    Criterion criterion_;
    std::vector<double> factors_;
};

/// The square up to the threshold, and then a straight line (Huber 1981).
inline double huber(double residual, double threshold) {
    const double size = std::abs(residual);
    const double inner = std::min(size, threshold);
    return inner * ((2 * size) - inner);
}

}  // namespace evolvent
