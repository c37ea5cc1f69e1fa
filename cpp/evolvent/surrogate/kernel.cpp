#include "evolvent/surrogate/kernel.hpp"

#include <cmath>

#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

/// Two labels are as far apart as this share of an ordered parameter's range.
constexpr double label_distance = 0.5;

/// Of the prior variance. It keeps the covariance positive definite in spite of rounding.
constexpr double least_noise = 1e-12;

/// A normal prior for the logarithm of a hyperparameter.
struct Prior {
    double mean;
    double deviation;
};

/// The variances are relative to that of the joint part. The lengths are shares of the box, and
/// grow with the root of the dimension as distances do, but for the additive part's.
constexpr Prior length_prior{-0.7, 1};
constexpr Prior additive_length_prior{-0.36, 0.7};
constexpr Prior joint_prior{0, 3};
constexpr Prior part_prior{-1, 3};
constexpr Prior jitter_prior{-12, 5};
constexpr Prior noise_prior{-5, 4};
constexpr Prior far_noise_prior{-9, 4};

/// The joint part: a rational quadratic of a squared distance, and minus its derivative by that.
/// Near 0 it bends as Matérn's function of order 5/2 does, and it needs no exponential.
struct Joint {
    explicit Joint(const PerSite& squares) {
        const PerSite root = (1 + squares / 2.4).inverse();
        value = root.square();
        fall = value * root / 1.2;
    }

    PerSite value;
    PerSite fall;
};

}  // namespace

Kernel::Kernel(const Space& space, bool noisy) : noisy_(noisy), ordered_(space.dimension()) {
    for (Index j = 0; j < dimension(); ++j) ordered_[j] = space.axis(j).ordered() ? 1 : 0;
    set_logs(prior_mean());
}

Vector Kernel::prior_mean() const {
    const double root = std::log(static_cast<double>(dimension())) / 2;
    Vector mean = Vector::Constant(dimension() + other_count, length_prior.mean + root);
    mean.tail(other_count) << joint_prior.mean, part_prior.mean, part_prior.mean,
        additive_length_prior.mean - root, (noisy_ ? noise_prior : jitter_prior).mean,
        far_noise_prior.mean;
    return mean;
}

Vector Kernel::prior_precision() const {
    Vector deviations = Vector::Constant(dimension() + other_count, length_prior.deviation);
    deviations.tail(other_count) << joint_prior.deviation, part_prior.deviation,
        part_prior.deviation, additive_length_prior.deviation,
        (noisy_ ? noise_prior : jitter_prior).deviation, far_noise_prior.deviation;
    return deviations.array().square().inverse();
}

void Kernel::set_logs(const Vector& logs) {
    logs_ = logs;
    const auto size = static_cast<double>(dimension());
    const Vector others = logs.tail(other_count).array().exp();
    inverse_areas_ = (-2 * logs.head(dimension())).array().exp();
    largest_squares_ = square(label_distance) + ordered_.array();
    joint_ = others[joint];
    additive_ = others[additive] / size;
    linear_ = 4 * others[linear] / size;
    narrowing_ = 0.4 / square(others[additive_length]);
    far_noise_ = others[far_nugget];
    noise_ = others[nugget] + (least_noise * others.head(additive_length).sum());
}

double Kernel::variance(const Vector& site) const {
    const double product = site.cwiseProduct(ordered_).squaredNorm();
    return joint_ + (additive_ * static_cast<double>(dimension())) + (linear_ * product);
}

Vector Kernel::variance_gradient(const Vector& site) const {
    return 2 * linear_ * site.cwiseProduct(ordered_);
}

PerSite Kernel::covariances(const Eigen::Ref<const Matrix>& sites, const Vector& site) const {
    PerSite squares = PerSite::Zero(sites.rows());
    PerSite sum = squares;
    PerSite products = squares;
    PerSite own;
    for (Index j = 0; j < dimension(); ++j) {
        const auto along = sites.col(j).array();
        own = (along - site[j]).square().min(largest_squares_[j]) * inverse_areas_[j];
        squares += own;
        sum += additive_ / (1 + narrowing_ * own).square();
        products += ordered_[j] * site[j] * along;
    }
    return sum + joint_ * Joint(squares).value + linear_ * products;
}

Matrix Kernel::gradients(const Eigen::Ref<const Matrix>& sites, const Vector& site) const {
    Matrix gradients(sites.rows(), dimension());
    PerSite squares = PerSite::Zero(sites.rows());
    for (Index j = 0; j < dimension(); ++j) {
        auto own = gradients.col(j).array();
        own =
            (sites.col(j).array() - site[j]).square().min(largest_squares_[j]) * inverse_areas_[j];
        squares += own;
    }
    const PerSite fall = joint_ * Joint(squares).fall;
    for (Index j = 0; j < dimension(); ++j) {
        const auto along = sites.col(j).array();
        auto own = gradients.col(j).array();
        const auto own_fall = 2 * additive_ * narrowing_ / (1 + narrowing_ * own).cube();
        own = ordered_[j] *
              (2 * inverse_areas_[j] * (along - site[j]) * (fall + own_fall) + linear_ * along);
    }
    return gradients;
}

void Kernel::differentiate(const Matrix& sites, const Noise& noise, const Matrix& inverse,
                           const Vector& weights, Vector& traces, Matrix& pulls) const {
    traces.setZero(logs_.size());
    pulls.setZero(sites.rows(), logs_.size());
    Matrix all_squares(sites.rows(), dimension());
    for (Index column = 0; column < sites.rows(); ++column) {
        const Index below = sites.rows() - column;
        // An entry below the diagonal stands for its mirror image too.
        PerSite twice = 2 * inverse.col(column).tail(below);
        PerSite mirrored = weights.tail(below);
        twice[0] /= 2;
        mirrored[0] = 0;
        const auto take = [&](Index log, const PerSite& change) {
            traces[log] += (change * twice).sum();
            pulls.col(log).tail(below).array() += weights[column] * change;
            pulls(column, log) += (change * mirrored).sum();
        };
        auto squares = all_squares.topRows(below).array();
        PerSite total = PerSite::Zero(below);
        PerSite products = total;
        PerSite terms = total;
        PerSite widening = total;
        for (Index j = 0; j < dimension(); ++j) {
            const auto along = sites.col(j).tail(below).array();
            squares.col(j) =
                (along - along[0]).square().min(largest_squares_[j]) * inverse_areas_[j];
            total += squares.col(j);
            products += ordered_[j] * along[0] * along;
        }
        const Joint together(total);
        for (Index j = 0; j < dimension(); ++j) {
            const PerSite root = (1 + narrowing_ * squares.col(j)).inverse();
            const PerSite wider = 4 * additive_ * narrowing_ * squares.col(j) * root.cube();
            terms += additive_ * root.square();
            widening += wider;
            take(j, wider + 2 * joint_ * together.fall * squares.col(j));
        }
        take(dimension() + joint, joint_ * together.value);
        take(dimension() + additive, terms);
        take(dimension() + linear, linear_ * products);
        take(dimension() + additive_length, widening);
    }
    for (const Other kind : {nugget, far_nugget}) {
        const Index log = dimension() + kind;
        const Vector noises =
            std::exp(logs_[log]) * (kind == nugget ? noise.shares : noise.remoteness);
        traces[log] = inverse.diagonal().dot(noises);
        pulls.col(log) = noises.cwiseProduct(weights);
    }
}

void Kernel::transfer(Snapshot& snapshot) {
    Vector logs = logs_;
    snapshot(noisy_, ordered_, logs);
    if (snapshot.reading() && logs.size() > 0) set_logs(logs);
}

}  // namespace evolvent
