// A Gaussian process, in units of its own.
#pragma once

#include <optional>

#include "evolvent/surrogate/kernel.hpp"

namespace evolvent {

/// A normal belief about a value, without the noise of a reading.
struct Belief {
    double mean = 0;
    double variance = 0;
    Vector mean_gradient;  ///< both are empty unless they were asked for
    Vector variance_gradient;
};

/// The constant mean is fitted by generalized least squares, and so is the factor of the kernel,
/// unless that is given. All that depends on the targets costs n^2, and so does another site.
class GaussianProcess {
  public:
    GaussianProcess() = default;

    /// Costs n^3. Call `observe` next.
    GaussianProcess(Kernel kernel, Matrix sites, Noise noise, std::optional<double> scale = {});

    Index size() const { return sites_.rows(); }
    const Kernel& kernel() const { return kernel_; }

    /// Call `observe` next.
    void add_site(const Vector& site, double noise_share, double remoteness);

    /// Takes a target for each site.
    void observe(const Vector& targets);

    /// Takes it that a reading at this site will be so many deviations above what is expected. The
    /// variances around it fall.
    void assume(const Vector& site, double deviations);

    Belief predict(const Vector& site, bool with_gradients = false) const;

    /// Costs n, where the variance costs n^2.
    double mean(const Vector& site) const {
        return mean_ + kernel_.covariances(sites_, site).matrix().dot(weights_);
    }

    /// At many sites at once, and their `variances` if those are wanted.
    Vector means(const Matrix& sites, Vector* variances = nullptr) const;

    /// Of the function's values at these sites.
    Matrix covariances(const Matrix& sites) const;

    /// The variance of a reading about the function.
    double noise() const { return scale_ * kernel_.noise(); }

    /// Minus the logarithm of the likelihood of these targets, and of the hyperparameters' prior.
    double surprise(const Vector& targets) const;

    /// Each target as the others predict it, with its noise.
    void leave_one_out(Vector& means, Vector& variances) const;

    /// Takes a step to less surprising hyperparameters, and returns by how much.
    double tune();

  private:
    struct Residual {
        Vector whitened;
        double mean;
        double scale;
    };

    Residual residual(const Vector& targets) const;
    void factorize_covariance();
    Matrix inverse() const;

    Kernel kernel_;
    Matrix sites_;
    Noise noise_;
    std::optional<double> given_scale_;
    Matrix factor_;  // Cholesky's, of the covariance
    Vector whitened_ones_;
    double complexity_ = 0;  // the part of the surprise that no target changes

    Vector targets_;
    Vector weights_;
    double mean_ = 0;
    double scale_ = 1;
};

}  // namespace evolvent
