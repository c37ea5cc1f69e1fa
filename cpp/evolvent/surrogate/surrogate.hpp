// What the trials lead one to believe about one output.
#pragma once

#include <cstdint>
#include <span>

#include "evolvent/surrogate/gaussian_process.hpp"
#include "evolvent/surrogate/probit.hpp"
#include "evolvent/surrogate/warp.hpp"

namespace evolvent {

/// An output at some designs.
struct Readings {
    Matrix points;  ///< a row for each, in the space's coordinates
    Vector values;  ///< the mean, where a design has been repeated
    Vector counts;
    Matrix focus;  ///< the points that matter most, if any

    Index size() const { return values.size(); }

    /// A hash of the first rows.
    std::uint64_t fingerprint(Index rows) const;
};

/// A Gaussian process between two warps, which the evidence chooses with the kernel's lengths and
/// noise. Its beliefs are about the *warped* output.
///
/// An output of just two values says pass or fail. The process is then that of a probit classifier:
/// the chance of the higher value is that of a reading above 0.
class Surrogate {
  public:
    enum class Kind : std::uint8_t {
        blank,  ///< too few readings, or all the same: it predicts nothing
        continuous,
        two_valued
    };

    Surrogate() = default;
    /// A limit on a `noisy` output is one on its mean, so two values are then nothing special.
    Surrogate(const Space& space, bool noisy);

    /// Readings that follow the last ones are added in place. The hyperparameters are tuned each
    /// time that the count has grown by a share, so the cost of that is spread thinly.
    void update(const Readings& readings);

    Kind kind() const { return kind_; }
    double lowest() const { return lowest_; }
    double highest() const { return highest_; }

    const InputWarp& input_warp() const { return fit_.inputs; }
    const Warp& output_warp() const { return fit_.output; }

    /// The gradients are by the coordinates of `point`.
    Belief predict(std::span<const double> point, bool with_gradients = false) const;

    double mean(std::span<const double> point) const {
        return process_.mean(site_of(point, fit_.inputs));
    }

    /// The variance of a warped reading about the function.
    double noise() const { return kind_ == Kind::two_valued ? probit_noise() : process_.noise(); }

    /// See GaussianProcess. It is for a copy, which is not updated again.
    void assume(std::span<const double> point, double deviations = 0) {
        process_.assume(site_of(point, fit_.inputs), deviations);
    }

    void transfer(Snapshot& snapshot);

  private:
    /// All that the evidence chooses.
    struct Fit {
        Kernel kernel;
        InputWarp inputs;
        Warp output;
        Matrix focus;  // as sites

        void transfer(Snapshot& snapshot) { snapshot(kernel, inputs, output, focus); }
    };

    Vector site_of(std::span<const double> point, const InputWarp& inputs) const;
    Matrix sites_of(const Eigen::Ref<const Matrix>& points, const InputWarp& inputs) const;
    GaussianProcess process_of(const Fit& fit, const Readings& readings, Index rows) const;
    void regress(const Readings& readings, bool extended);
    double tune(Fit& fit, GaussianProcess& process, const Readings& readings, int steps) const;
    void classify(const Readings& readings, bool extended);

    Vector label_counts_;  // 0 for an ordered axis
    bool noisy_ = false;
    Kernel first_kernel_;
    InputWarp logarithmic_;

    Kind kind_ = Kind::blank;
    double lowest_ = 0;
    double highest_ = 0;
    Fit fit_;
    Vector precisions_;  // of a classifier's pseudo-readings, and each times its mean
    Vector shifts_;
    GaussianProcess process_;  // no snapshot holds it, for the rest gives it back exactly

    Index rows_ = 0;  // of the last readings
    std::uint64_t fingerprint_ = 0;
    Index factorized_rows_ = 0;  // the others were added in place
    double total_ = 0;           // of their counts
    double news_since_tuning_ = 0;
    double news_since_review_ = 0;
};

}  // namespace evolvent
