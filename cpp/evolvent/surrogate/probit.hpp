// A Gaussian process for outcomes that only say pass or fail.
#pragma once

#include "evolvent/surrogate/gaussian_process.hpp"

namespace evolvent {

double probit_noise();

/// An outcome is the sign of a reading of a hidden function. Expectation propagation (Rasmussen and
/// Williams 2006, section 3.6) finds normal pseudo-readings that say nearly the same.
class Probit {
  public:
    /// It starts from these pseudo-readings for the first sites.
    Probit(Matrix sites, Vector signs, const Vector& precisions, const Vector& shifts);

    /// Each round costs n^3.
    void propagate(const Kernel& kernel, int rounds);

    GaussianProcess process(const Kernel& kernel) const;

    const Vector& precisions() const { return precisions_; }

    /// Each pseudo-reading times its precision.
    const Vector& shifts() const { return shifts_; }

  private:
    Matrix sites_;
    Vector signs_;
    Vector precisions_;
    Vector shifts_;
};

}  // namespace evolvent
