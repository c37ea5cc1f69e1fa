// The covariance of an output at two designs.
#pragma once

#include "evolvent/core/space.hpp"
#include "evolvent/surrogate/quadratic.hpp"

namespace evolvent {

/// No Gaussian process has more sites, so a number for each fits on the stack.
inline constexpr Index max_sites = 384;
using PerSite = Eigen::Array<double, Eigen::Dynamic, 1, Eigen::ColMajor, max_sites>;

/// The variance of each site's target about the function is made of these three.
struct Noise {
    Vector shares;      ///< of the kernel's noise
    Vector remoteness;  ///< shares of its far noise
    Vector known;
};

/// The sum of three parts, each with a weight of its own: a plane, a function of each parameter
/// alone, and a function of all together. The last two share a length for each parameter. With a
/// hundred trials, only the first two can say much about a dozen parameters. The suite `classic`
/// gains 0.05 by the second.
///
/// Beside the noise of every reading there is a *far noise*, which grows with the distance from the
/// best designs. It keeps a wild corner of the box from shortening all lengths: `remeshed` gains
/// 0.07.
///
/// A *site* is a design in the kernel's coordinates, and a row of a matrix. Ordered parameters run
/// from -1/2 to 1/2. A label's coordinate is its rank, and all other labels are equally far away.
class Kernel {
  public:
    Kernel() = default;

    /// With the hyperparameters that are likeliest beforehand.
    Kernel(const Space& space, bool noisy);

    /// The logarithms of the hyperparameters, and their normal prior.
    const Vector& logs() const { return logs_; }
    void set_logs(const Vector& logs);
    Vector prior_mean() const;
    Vector prior_precision() const;

    /// The hyperparameters, in the form that `covariances` uses.
    struct Terms {
        Vector ordered;        ///< 1, or 0 for a label
        Vector inverse_areas;  ///< 1 / length^2
        Vector largest_squares;
        double joint;
        double additive;  ///< for each parameter, as the next is
        double linear;
        double narrowing;  ///< turns a squared distance into the argument of an additive term
    };
    const Terms& terms() const { return terms_; }

    /// The joint part is 1 / (1 + squared distance / this)^2, a rational quadratic. Near 0 it bends
    /// as Matérn's function of order 5/2 does, and it needs no exponential.
    static constexpr double joint_breadth = 2.4;

    double length(Index axis) const { return std::exp(logs_[axis]); }

    /// The variance of one reading's noise, and that of the function itself at a site.
    double noise() const { return noise_; }
    double far_noise() const { return far_noise_; }
    double variance(const Vector& site) const;
    Vector variance_gradient(const Vector& site) const;

    PerSite covariances(const Eigen::Ref<const Matrix>& sites, const Vector& site) const;

    /// The derivatives of those covariances: a column for each coordinate of `site`.
    Matrix gradients(const Eigen::Ref<const Matrix>& sites, const Vector& site) const;

    /// For K, the sites' covariance with the noise on its diagonal, and each of
    /// the `logs`: an entry trace(inverse dK) of `traces`, and a column dK weights of `pulls`.
    /// It reads the lower triangle of `inverse`.
    void differentiate(const Matrix& sites, const Noise& noise, const Matrix& inverse,
                       const Vector& weights, Vector& traces, Matrix& pulls) const;

    void transfer(Snapshot& snapshot);

  private:
    /// The places in `logs_` after the lengths.
    enum Other : std::uint8_t {
        joint,
        additive,
        linear,
        additive_length,
        nugget,
        far_nugget,
        other_count
    };

    Index dimension() const { return terms_.ordered.size(); }

    bool noisy_ = false;
    Vector logs_;
    Terms terms_{};
    double noise_ = 0;
    double far_noise_ = 0;
};

}  // namespace evolvent
