// What the trials lead one to believe about one output.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/core/formula.hpp"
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
///
/// The belief about a formula is composed from those about its inputs, and is exact in the
/// parameters. Its own process then gives only the warps, and a belief where that is undefined.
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

    /// Call it after each `update`, with the surrogates of the outputs among the formula's inputs.
    /// The formula and the space must outlive it and its copies.
    void compose(const Formula& formula, const Space& space, std::vector<Surrogate> parts,
                 const Matrix& focus);

    Kind kind() const { return kind_; }
    double lowest() const { return lowest_; }
    double highest() const { return highest_; }

    const InputWarp& input_warp() const { return fit_.inputs; }
    const Warp& output_warp() const { return fit_.output; }

    /// The gradients are by the coordinates of `point`.
    Belief predict(std::span<const double> point, bool with_gradients = false) const;

    double mean(std::span<const double> point) const;

    /// The variance of a warped reading about the function.
    double noise() const;

    /// The warped belief about each reading, from the others and under the present fit. A
    /// classifier takes only those of its last `update`, and leaves out its noise.
    void leave_one_out(const Readings& readings, Vector& means, Vector& variances) const;

    /// For work in bulk. A formula's process knows nothing of its composition.
    const GaussianProcess& process() const { return process_; }
    Matrix sites_of(const Eigen::Ref<const Matrix>& points, const InputWarp& inputs) const;

    /// See GaussianProcess. It is for a copy, which is not updated again.
    void assume(std::span<const double> point, double deviations = 0);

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

    /// A formula at the medians of its parts, as far as its first derivatives.
    struct Tangent {
        double mean = 0;  // warped
        Vector by_part;   // its slope in each one's warped output
        Vector by_parameter;
    };

    /// Nothing where the formula is undefined, or there is none.
    std::optional<Tangent> tangent_at(std::span<const double> point, const Vector& means) const;
    std::optional<Tangent> tangent_at(std::span<const double> point) const;
    std::optional<Belief> composed(std::span<const double> point, bool with_gradients) const;

    Vector site_of(std::span<const double> point, const InputWarp& inputs) const;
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

    const Formula* formula_ = nullptr;  // no snapshot holds these
    const Space* space_ = nullptr;
    std::vector<Surrogate> parts_;
    double composed_noise_ = 0;

    Index rows_ = 0;  // of the last readings
    std::uint64_t fingerprint_ = 0;
    Index factorized_rows_ = 0;  // the others were added in place
    double total_ = 0;           // of their counts
    double news_since_tuning_ = 0;
    double news_since_review_ = 0;
};

}  // namespace evolvent
