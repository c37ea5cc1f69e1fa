#include "evolvent/surrogate/predictor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "evolvent/surrogate/normal.hpp"
#include "evolvent/surrogate/surrogates.hpp"

namespace evolvent {
namespace {

constexpr double unpredicted = std::numeric_limits<double>::quiet_NaN();

/// Hyperparameters that were tuned to a reading flatter its prediction. So they are tuned anew
/// without each of so many folds, unless the designs are so many that one alone has little pull.
constexpr Index folds = 5;
constexpr Index fewest_for_one_tuning = 150;
constexpr Index fewest_a_parameter = 5;

Readings without_fold(const Readings& all, Index fold) {
    std::vector<Index> rows;
    for (Index i = 0; i < all.size(); ++i) {
        if (i % folds != fold) rows.push_back(i);
    }
    Readings rest{
        Matrix(rows.size(), all.points.cols()), Vector(rows.size()), Vector(rows.size()), {}};
    for (Index i = 0; i < rest.size(); ++i) {
        rest.points.row(i) = all.points.row(rows[i]);
        rest.values[i] = all.values[rows[i]];
        rest.counts[i] = all.counts[rows[i]];
    }
    return rest;
}

/// A reading past the pole of the surrogate's warp would wreck the predictions of all the others.
/// Then each is predicted from the surrogate's own readings alone.
void predict_each(const Surrogate& surrogate, const Readings& readings, Vector& means,
                  Vector& variances) {
    const Warp& warp = surrogate.output_warp();
    if (warp.covers(readings.values.minCoeff()) && warp.covers(readings.values.maxCoeff())) {
        surrogate.leave_one_out(readings, means, variances);
        return;
    }
    const Matrix sites = surrogate.sites_of(readings.points, surrogate.input_warp());
    means = surrogate.process().means(sites, &variances);
    variances += surrogate.noise() * readings.counts.cwiseInverse();
}

Prediction unwarped(const Surrogate& surrogate, double mean, double variance, double deviations) {
    if (surrogate.kind() == Surrogate::Kind::two_valued) {
        const double chance =
            std::exp(log_chance(mean / std::sqrt(variance + surrogate.noise())).value);
        const double expected = std::lerp(surrogate.lowest(), surrogate.highest(), chance);
        const double range = surrogate.highest() - surrogate.lowest();
        return {expected, expected, expected, range * std::sqrt(chance * (1 - chance))};
    }
    const Warp& warp = surrogate.output_warp();
    const double reach = deviations * std::sqrt(variance);
    const double median = warp.inverse(mean);
    return {median, warp.inverse(mean - reach), warp.inverse(mean + reach),
            std::sqrt(surrogate.noise()) / warp.slope(median)};
}

}  // namespace

class Predictor::Fitted {
  public:
    Fitted(Space box, std::shared_ptr<const Trials> trials)
        : space(std::move(box)), noisy(trials->noisy()) {
        const TrialId count = trials->size();
        Surrogates surrogates(space, std::move(trials), max_sites);
        surrogates.show(count);
        surrogates.catch_up({});
        surrogate = surrogates.of(0);
        readings = surrogates.readings(0, &designs);
    }

    bool blank() const { return surrogate.kind() == Surrogate::Kind::blank; }
    std::size_t count(std::span<const double> x) const {
        return x.size() / space.parameter_count();
    }

    Matrix sites(std::span<const double> x) const {
        Matrix points(count(x), space.dimension());
        std::vector<double> point(space.dimension());
        for (Index i = 0; i < points.rows(); ++i) {
            space.encode(x.subspan(i * space.parameter_count(), space.parameter_count()), point);
            points.row(i) = as_column(point);
        }
        return surrogate.sites_of(points, surrogate.input_warp());
    }

    Space space;
    bool noisy;
    Surrogate surrogate;
    std::vector<TrialId> designs;
    Readings readings;
};

Predictor::Predictor(const Space& space, std::shared_ptr<const Trials> trials)
    : fitted_(std::make_shared<const Fitted>(space, std::move(trials))) {}

std::size_t Predictor::parameter_count() const { return fitted_->space.parameter_count(); }

bool Predictor::two_valued() const {
    return fitted_->surrogate.kind() == Surrogate::Kind::two_valued;
}

std::vector<Prediction> Predictor::predict(std::span<const double> x, double deviations) const {
    std::vector<Prediction> found(fitted_->count(x),
                                  {unpredicted, unpredicted, unpredicted, unpredicted});
    if (fitted_->blank()) return found;
    Vector variances;
    const Vector means = fitted_->surrogate.process().means(fitted_->sites(x), &variances);
    for (Index i = 0; i < means.size(); ++i)
        found[i] = unwarped(fitted_->surrogate, means[i], variances[i], deviations);
    return found;
}

std::vector<double> Predictor::medians(std::span<const double> x) const {
    std::vector<double> found(fitted_->count(x));
    if (fitted_->blank() || two_valued()) {
        std::ranges::transform(predict(x, 0), found.begin(), &Prediction::median);
        return found;
    }
    const Vector means = fitted_->surrogate.process().means(fitted_->sites(x));
    const Warp& warp = fitted_->surrogate.output_warp();
    std::ranges::transform(means, found.begin(), [&](double mean) { return warp.inverse(mean); });
    return found;
}

std::vector<double> Predictor::covariances(std::span<const double> x) const {
    const std::vector<Prediction> predicted = predict(x, 1);
    std::vector<double> found(predicted.size() * predicted.size(), unpredicted);
    if (fitted_->blank()) return found;
    const Matrix warped = fitted_->surrogate.process().covariances(fitted_->sites(x));
    Vector scales(warped.rows());
    for (Index i = 0; i < scales.size(); ++i) {
        scales[i] = two_valued()
                        ? predicted[i].noise / std::sqrt(warped(i, i) + fitted_->surrogate.noise())
                        : 1 / fitted_->surrogate.output_warp().slope(predicted[i].median);
    }
    Eigen::Map<Matrix>(found.data(), warped.rows(), warped.cols()) =
        scales.asDiagonal() * warped * scales.asDiagonal();
    return found;
}

std::vector<LeftOut> Predictor::leave_one_out(double deviations) const {
    if (fitted_->blank()) return {};
    const Readings& readings = fitted_->readings;
    std::vector<LeftOut> found(readings.size());
    const auto take = [&](const Surrogate& surrogate, Index first, Index stride) {
        Vector means;
        Vector variances;
        predict_each(surrogate, readings, means, variances);
        for (Index i = first; i < readings.size(); i += stride) {
            const double measured = readings.values[i];
            const Prediction predicted = unwarped(surrogate, means[i], variances[i], deviations);
            const double miss = two_valued() ? (measured - predicted.median) / predicted.noise
                                             : (surrogate.output_warp()(measured) - means[i]) /
                                                   std::sqrt(variances[i]);
            found[i] = {fitted_->designs[i], measured, predicted, miss};
        }
    };
    take(fitted_->surrogate, 0, 1);
    const Index many = std::max(fewest_for_one_tuning, fewest_a_parameter * readings.points.cols());
    for (Index fold = 0; fold < folds && readings.size() < many && !two_valued(); ++fold) {
        Surrogate unflattered(fitted_->space, fitted_->noisy);
        unflattered.update(without_fold(readings, fold));
        if (unflattered.kind() == Surrogate::Kind::continuous) take(unflattered, fold, folds);
    }
    return found;
}

}  // namespace evolvent
