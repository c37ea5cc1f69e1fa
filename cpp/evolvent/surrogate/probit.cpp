#include "evolvent/surrogate/probit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/surrogate/normal.hpp"

namespace evolvent {
namespace {

/// A pseudo-reading that says next to nothing.
constexpr double least_precision = 1e-4;

/// All move at once, and so only this share of the way.
constexpr double damping = 0.7;

/// The higher outcome may also come by chance anywhere, as when a solver fails now and then.
constexpr double flukes = 0.03;

}  // namespace

double probit_noise() { return 1e-3; }

Probit::Probit(Matrix sites, Vector signs, const Vector& precisions, const Vector& shifts)
    : sites_(std::move(sites)),
      signs_(std::move(signs)),
      precisions_(Vector::Constant(signs_.size(), least_precision)),
      shifts_(Vector::Zero(signs_.size())) {
    precisions_.head(precisions.size()) = precisions;
    shifts_.head(shifts.size()) = shifts;
}

GaussianProcess Probit::process(const Kernel& kernel) const {
    GaussianProcess process(
        kernel, sites_,
        {Vector::Ones(signs_.size()), Vector::Zero(signs_.size()), precisions_.cwiseInverse()},
        1.0);
    process.observe(shifts_.cwiseQuotient(precisions_));
    return process;
}

void Probit::propagate(const Kernel& kernel, int rounds) {
    Vector means;
    Vector variances;
    for (int round = 0; round < rounds; ++round) {
        process(kernel).leave_one_out(means, variances);
        for (Index i = 0; i < signs_.size(); ++i) {
            const double variance = std::max(variances[i] - (1 / precisions_[i]), 0.0);
            const double deviation = std::sqrt(variance + probit_noise());
            const Concave outcome = log_chance(signs_[i] * means[i] / deviation);
            const double chance = std::exp(outcome.value);
            const double earnest = signs_[i] > 0 ? chance / (chance + flukes) : 1;
            const double slope = earnest * outcome.slope * signs_[i] / deviation;
            const double bend = earnest * outcome.bend / (deviation * deviation);
            const double precision = std::max(bend / (1 - (bend * variance)), least_precision);
            const double shift = (slope * (1 + (precision * variance))) + (precision * means[i]);
            precisions_[i] = std::lerp(precisions_[i], precision, damping);
            shifts_[i] = std::lerp(shifts_[i], shift, damping);
        }
    }
}

}  // namespace evolvent
