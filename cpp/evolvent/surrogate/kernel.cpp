#include "evolvent/surrogate/kernel.hpp"

#include <cmath>

#include "evolvent/support/instructions.hpp"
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

/// The joint part at some squared distances, and minus its derivative by them.
struct Joint {
    explicit Joint(const PerSite& squares) {
        const PerSite root = (1 + squares / Kernel::joint_breadth).inverse();
        value = root.square();
        fall = value * root / (Kernel::joint_breadth / 2);
    }

    PerSite value;
    PerSite fall;
};

/// What one coordinate of a site contributes. As copies, so that a loop keeps them in registers.
struct AxisTerms {
    AxisTerms(const Kernel::Terms& terms, Index axis, double coordinate)
        : at(coordinate),
          slope(terms.ordered[axis] * coordinate),
          largest_square(terms.largest_squares[axis]),
          inverse_area(terms.inverse_areas[axis]),
          additive(terms.additive),
          narrowing(terms.narrowing) {}

    double squared_distance(double other) const {
        const double gap = square(other - at);
        return (gap < largest_square ? gap : largest_square) * inverse_area;
    }

    double at;
    double slope;
    double largest_square;
    double inverse_area;
    double additive;
    double narrowing;
};

}  // namespace

Kernel::Kernel(const Space& space, bool noisy) : noisy_(noisy) {
    terms_.ordered.resize(static_cast<Index>(space.dimension()));
    for (Index j = 0; j < dimension(); ++j) terms_.ordered[j] = space.axis(j).ordered() ? 1 : 0;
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
    terms_.inverse_areas = (-2 * logs.head(dimension())).array().exp();
    terms_.largest_squares = square(label_distance) + terms_.ordered.array();
    terms_.joint = others[joint];
    terms_.additive = others[additive] / size;
    terms_.linear = 4 * others[linear] / size;
    terms_.narrowing = 0.4 / square(others[additive_length]);
    far_noise_ = others[far_nugget];
    noise_ = others[nugget] + (least_noise * others.head(additive_length).sum());
}

double Kernel::variance(const Vector& site) const {
    const double product = site.cwiseProduct(terms_.ordered).squaredNorm();
    return terms_.joint + (terms_.additive * static_cast<double>(dimension())) +
           (terms_.linear * product);
}

Vector Kernel::variance_gradient(const Vector& site) const {
    return 2 * terms_.linear * site.cwiseProduct(terms_.ordered);
}

PerSite Kernel::covariances(const Eigen::Ref<const Matrix>& sites, const Vector& site) const {
    PerSite squares = PerSite::Zero(sites.rows());
    PerSite sum = squares;
    PerSite products = squares;
    run_widest([&] {
        for (Index j = 0; j < dimension(); ++j) {
            const AxisTerms axis(terms_, j, site[j]);
            const double* const along = sites.col(j).data();
            for (Index i = 0; i < sites.rows(); ++i) {
                const double own = axis.squared_distance(along[i]);
                squares[i] += own;
                sum[i] += axis.additive / square(1 + (axis.narrowing * own));
                products[i] += axis.slope * along[i];
            }
        }
    });
    return sum + terms_.joint * Joint(squares).value + terms_.linear * products;
}

Matrix Kernel::gradients(const Eigen::Ref<const Matrix>& sites, const Vector& site) const {
    Matrix gradients(sites.rows(), dimension());
    PerSite squares = PerSite::Zero(sites.rows());
    for (Index j = 0; j < dimension(); ++j) {
        auto own = gradients.col(j).array();
        own = (sites.col(j).array() - site[j]).square().min(terms_.largest_squares[j]) *
              terms_.inverse_areas[j];
        squares += own;
    }
    const PerSite fall = terms_.joint * Joint(squares).fall;
    for (Index j = 0; j < dimension(); ++j) {
        const auto along = sites.col(j).array();
        auto own = gradients.col(j).array();
        const auto own_fall =
            2 * terms_.additive * terms_.narrowing / (1 + terms_.narrowing * own).cube();
        own = terms_.ordered[j] *
              (2 * terms_.inverse_areas[j] * (along - site[j]) * (fall + own_fall) +
               terms_.linear * along);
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
        const auto take = [&](Index log, const PerSite& by_log) {
            traces[log] += (by_log * twice).sum();
            pulls.col(log).tail(below).array() += weights[column] * by_log;
            pulls(column, log) += (by_log * mirrored).sum();
        };
        PerSite total = PerSite::Zero(below);
        PerSite products = total;
        PerSite terms = total;
        PerSite widening = total;
        run_widest([&] {
            for (Index j = 0; j < dimension(); ++j) {
                const double* const along = &sites(column, j);
                double* const squares = all_squares.col(j).data();
                const AxisTerms axis(terms_, j, along[0]);
                for (Index i = 0; i < below; ++i) {
                    const double own = axis.squared_distance(along[i]);
                    squares[i] = own;
                    total[i] += own;
                    products[i] += axis.slope * along[i];
                }
            }
        });
        const Joint together(total);
        const PerSite joint_fall = 2 * terms_.joint * together.fall;
        PerSite change(below);
        for (Index j = 0; j < dimension(); ++j) {
            run_widest([&, each = terms_.additive, narrowing = terms_.narrowing] {
                const double* const squares = all_squares.col(j).data();
                for (Index i = 0; i < below; ++i) {
                    const double root = 1 / (1 + (narrowing * squares[i]));
                    const double wider = 4 * each * narrowing * squares[i] * (root * square(root));
                    terms[i] += each * square(root);
                    widening[i] += wider;
                    change[i] = wider + (joint_fall[i] * squares[i]);
                }
            });
            take(j, change);
        }
        take(dimension() + joint, terms_.joint * together.value);
        take(dimension() + additive, terms);
        take(dimension() + linear, terms_.linear * products);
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
    snapshot(noisy_, terms_.ordered, logs);
    if (snapshot.reading() && logs.size() > 0) set_logs(logs);
}

}  // namespace evolvent
