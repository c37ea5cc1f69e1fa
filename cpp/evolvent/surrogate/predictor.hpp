// The surrogate of one output, for a person's questions.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "evolvent/core/space.hpp"
#include "evolvent/core/trials.hpp"

namespace evolvent {

/// What a surrogate expects, in the output's units. NaN if it knows nothing.
struct Prediction {
    double median;
    double low;  ///< so many standard deviations of the function below that
    double high;
    double noise;  ///< the deviation of a reading about the function
};

/// A design's reading, as the other designs predict it.
struct LeftOut {
    TrialId trial;
    double measured;
    Prediction predicted;  ///< its `low` and `high` include the noise
    double deviations;     ///< between the two
};

/// It is the search's surrogate, but with no focus and with more designs. For an output of two
/// values, the median is the expected value, and all doubt is noise.
///
/// It never changes, so threads may share it. Each `x` holds one design after another, and they may
/// lie outside the box.
class Predictor {
  public:
    /// Of the first output. The space must be a box.
    Predictor(const Space& space, std::shared_ptr<const Trials> trials);

    std::size_t parameter_count() const;
    bool two_valued() const;

    std::vector<Prediction> predict(std::span<const double> x, double deviations) const;

    /// About twice as quick.
    std::vector<double> medians(std::span<const double> x) const;

    /// The matrix of the function's covariances among the designs, linearized about the medians.
    std::vector<double> covariances(std::span<const double> x) const;

    /// For each design that it is fitted to.
    std::vector<LeftOut> leave_one_out(double deviations) const;

  private:
    class Fitted;
    std::shared_ptr<const Fitted> fitted_;
};

}  // namespace evolvent
