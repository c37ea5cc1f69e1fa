#include "evolvent/surrogate/surrogate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/support/hash.hpp"
#include "evolvent/surrogate/evidence.hpp"

namespace evolvent {
namespace {

constexpr Index fewest_rows = 3;

/// The hyperparameters are tuned when this share of the readings is new, and are sought from
/// scratch under either warp of the inputs when that share is.
constexpr double tuning_share = 0.07;
constexpr double review_share = 0.15;
constexpr int tuning_steps = 2;
constexpr int review_steps = 8;

/// A tuning's time grows with the parameters, so past this many the news counts for that much less.
/// With 60 that saves a fifth of a run of 2,500 trials.
constexpr double axes_tuned_in_full = 25;

/// A step that lowers the surprise by less is the last.
constexpr double slight_gain = 0.3;

/// The squared distance to the nearest site of the focus.
double remoteness(const Vector& site, const Matrix& focus) {
    if (focus.rows() == 0) return 0;
    return (focus.rowwise() - site.transpose())
        .array()
        .square()
        .min(1.0)
        .rowwise()
        .sum()
        .minCoeff();
}

}  // namespace

std::uint64_t Readings::fingerprint(Index rows) const {
    const auto first = [&](const double* column) { return std::span(column, rows); };
    std::uint64_t hash = hash_of(first(values.data()), hash_of(first(counts.data())));
    for (const auto& column : points.colwise()) hash = mix(hash, quick_hash(first(column.data())));
    return hash;
}

Surrogate::Surrogate(const Space& space, bool noisy)
    : label_counts_(space.dimension()),
      noisy_(noisy),
      first_kernel_(space, noisy),
      logarithmic_(InputWarp::logarithmic(space)) {
    for (Index j = 0; j < label_counts_.size(); ++j) {
        label_counts_[j] = space.axis(j).ordered() ? 0 : space.axis(j).count();
    }
}

void Surrogate::update(const Readings& readings) {
    const Kind former = std::exchange(kind_, Kind::blank);
    if (readings.size() > 0) {
        lowest_ = readings.values.minCoeff();
        highest_ = readings.values.maxCoeff();
    }
    if (readings.size() < fewest_rows || !std::isnormal(highest_ - lowest_)) return;
    const auto values = readings.values.array();
    kind_ = !noisy_ && (values == lowest_ || values == highest_).all() ? Kind::two_valued
                                                                       : Kind::continuous;

    const bool extended =
        kind_ == former && readings.size() >= rows_ && readings.fingerprint(rows_) == fingerprint_;
    if (extended && readings.size() == rows_ && process_.size() > 0) return;
    const double total = readings.counts.sum();
    double news = extended ? total - total_ : std::max(std::abs(total - total_), 1.0);
    news *= std::min(1.0, axes_tuned_in_full / static_cast<double>(label_counts_.size()));
    if (kind_ != former) {
        fit_ = {first_kernel_, {}, {}, {}};
        news = total;
    }
    news_since_tuning_ += news;
    news_since_review_ += news;
    total_ = total;
    if (kind_ == Kind::continuous) {
        regress(readings, extended);
    } else {
        classify(readings, extended);
    }
    rows_ = readings.size();
    fingerprint_ = readings.fingerprint(rows_);
}

void Surrogate::regress(const Readings& readings, bool extended) {
    const bool covered = fit_.output.covers(lowest_) && fit_.output.covers(highest_);
    if (!covered || news_since_tuning_ > tuning_share * total_) {
        news_since_tuning_ = 0;
        factorized_rows_ = readings.size();
        const double surprise = tune(fit_, process_, readings, tuning_steps);
        if (news_since_review_ > review_share * total_) {
            news_since_review_ = 0;
            double least = surprise;
            for (const InputWarp& inputs : {InputWarp(), logarithmic_}) {
                Fit rival{first_kernel_, inputs, {}, {}};
                GaussianProcess process;
                const double own = tune(rival, process, readings, review_steps);
                if (own < least) {
                    least = own;
                    fit_ = std::move(rival);
                    process_ = std::move(process);
                }
                if (logarithmic_.plain()) break;
            }
        }
    } else if (!extended || process_.size() == 0) {
        if (!extended) factorized_rows_ = readings.size();
        process_ = process_of(fit_, readings, factorized_rows_);
    }
    for (Index i = process_.size(); i < readings.size(); ++i) {
        const Vector point = readings.points.row(i);
        const Vector site = site_of(as_span(point), fit_.inputs);
        process_.add_site(site, 1 / readings.counts[i], remoteness(site, fit_.focus));
    }
    process_.observe(readings.values.unaryExpr(fit_.output));
}

/// Returns the surprise of the readings, in which fits under any warps compare.
double Surrogate::tune(Fit& fit, GaussianProcess& process, const Readings& readings,
                       int steps) const {
    fit.focus = sites_of(readings.focus, fit.inputs);
    process = process_of(fit, readings, readings.size());
    WarpChoice choice = likeliest_warp(process, readings.values);
    for (int step = 0; step < steps; ++step) {
        process.observe(readings.values.unaryExpr(choice.warp));
        if (process.tune() == 0) break;
        const double before = choice.surprise;
        choice = likeliest_warp(process, readings.values);
        if (choice.surprise > before - slight_gain) break;
    }
    fit.kernel = process.kernel();
    fit.output = choice.warp;
    return choice.surprise;
}

void Surrogate::classify(const Readings& readings, bool extended) {
    const Index known = extended ? rows_ : 0;
    const Vector signs = 2 * (readings.values.array() == highest_).cast<double>() - 1;
    Probit probit(sites_of(readings.points, fit_.inputs), signs, precisions_.head(known),
                  shifts_.head(known));
    if (known < readings.size()) probit.propagate(fit_.kernel, extended ? 2 : 8);
    if (news_since_tuning_ > tuning_share * total_) {
        news_since_tuning_ = 0;
        for (int step = 0; step < tuning_steps; ++step) {
            GaussianProcess process = probit.process(fit_.kernel);
            if (process.tune() == 0) break;
            fit_.kernel = process.kernel();
            probit.propagate(fit_.kernel, 2);
        }
    }
    process_ = probit.process(fit_.kernel);
    precisions_ = probit.precisions();
    shifts_ = probit.shifts();
}

Vector Surrogate::site_of(std::span<const double> point, const InputWarp& inputs) const {
    Vector site(point.size());
    for (Index j = 0; j < site.size(); ++j) {
        site[j] = label_counts_[j] > 0 ? point[j] * label_counts_[j] : inputs(j, point[j]) - 0.5;
    }
    return site;
}

Matrix Surrogate::sites_of(const Eigen::Ref<const Matrix>& points, const InputWarp& inputs) const {
    Matrix sites(points.rows(), points.cols());
    for (Index i = 0; i < points.rows(); ++i) {
        const Vector point = points.row(i);
        sites.row(i) = site_of(as_span(point), inputs);
    }
    return sites;
}

GaussianProcess Surrogate::process_of(const Fit& fit, const Readings& readings, Index rows) const {
    Matrix sites = sites_of(readings.points.topRows(rows), fit.inputs);
    Noise noise{readings.counts.head(rows).cwiseInverse(), Vector(rows), Vector::Zero(rows)};
    for (Index i = 0; i < rows; ++i) noise.remoteness[i] = remoteness(sites.row(i), fit.focus);
    return {fit.kernel, std::move(sites), std::move(noise)};
}

Belief Surrogate::predict(std::span<const double> point, bool with_gradients) const {
    if (formula_ != nullptr) {
        if (auto belief = composed(point, with_gradients)) return std::move(*belief);
    }
    Belief belief = process_.predict(site_of(point, fit_.inputs), with_gradients);
    for (Index j = 0; j < belief.mean_gradient.size(); ++j) {
        const double slope = fit_.inputs.slope(j, point[j]);
        belief.mean_gradient[j] *= slope;
        belief.variance_gradient[j] *= slope;
    }
    return belief;
}

double Surrogate::mean(std::span<const double> point) const {
    if (formula_ != nullptr) {
        if (const auto tangent = tangent_at(point)) return tangent->mean;
    }
    return process_.mean(site_of(point, fit_.inputs));
}

double Surrogate::noise() const {
    if (formula_ != nullptr) return composed_noise_;
    return kind_ == Kind::two_valued ? probit_noise() : process_.noise();
}

void Surrogate::leave_one_out(const Readings& readings, Vector& means, Vector& variances) const {
    if (kind_ == Kind::two_valued) {
        process_.leave_one_out(means, variances);
        variances = (variances - precisions_.cwiseInverse()).cwiseMax(0);
        return;
    }
    GaussianProcess process = process_of(fit_, readings, readings.size());
    process.observe(readings.values.unaryExpr(fit_.output));
    process.leave_one_out(means, variances);
}

void Surrogate::assume(std::span<const double> point, double deviations) {
    if (formula_ != nullptr) {
        const auto tangent = tangent_at(point);
        for (Index i = 0; i < std::ssize(parts_); ++i) {
            if (parts_[i].kind_ == Kind::blank) continue;
            const double share = tangent ? tangent->by_part.normalized()[i] : 0;
            parts_[i].assume(point, share * deviations);
        }
    }
    process_.assume(site_of(point, fit_.inputs), deviations);
}

void Surrogate::transfer(Snapshot& snapshot) {
    snapshot(kind_, fit_, precisions_, shifts_, rows_, fingerprint_, factorized_rows_, total_);
    snapshot(news_since_tuning_, news_since_review_);
}

}  // namespace evolvent
