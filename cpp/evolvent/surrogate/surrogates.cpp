#include "evolvent/surrogate/surrogates.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <utility>

#include "evolvent/core/shortlist.hpp"

namespace evolvent {
namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Of very many new trials, thinning looks at the latest so many, and as many others.
constexpr std::size_t most_newcomers = 500;

/// Nearer to the focus than this share of the box, the designs that are kept get no denser.
constexpr double finest_focus = 0.02;

/// The value of the greatest size is a placeholder if it is so many times as far out as all others.
/// That many will do if it comes up again and again, and is no plateau that the search is after.
constexpr double lone_outlier = 1e10;
constexpr double repeated_outlier = 100;

void blank_out_placeholders(Vector& values, double size_in_focus) {
    if (values.size() == 0) return;
    const Eigen::ArrayXd sizes = values.array().isNaN().select(0, values.array().abs());
    const double extreme = sizes.maxCoeff();
    const double next = (sizes < extreme).select(sizes, 0).maxCoeff();
    const bool two_valued = (values.array().isNaN() || sizes >= next).all();
    const bool repeated = (sizes == extreme).count() > 1 && size_in_focus < extreme && !two_valued;
    if (next > 0 && extreme > next * (repeated ? repeated_outlier : lone_outlier)) {
        values = (sizes == extreme).select(missing, values);
    }
}

}  // namespace

std::vector<TrialId> readings_at(const Trials& trials, TrialId trial, TrialId end) {
    std::vector<TrialId> found;
    trials.find(trials.x(trial), [&](TrialId each) {
        if (each < end && !trials.stale(each) && !trials.failed(each)) found.push_back(each);
        return false;
    });
    std::ranges::sort(found);
    return found;
}

Surrogates::Surrogates(Space space, std::shared_ptr<const Trials> trials, std::size_t capacity)
    : space_(std::move(space)), trials_(std::move(trials)), capacity_(capacity) {}

bool Surrogates::counts(TrialId trial) const {
    if (trials_->stale(trial) || !space_.contains(trials_->x(trial))) return false;
    const auto earlier = [&](TrialId other) { return other < trial && !trials_->stale(other); };
    return !trials_->repeat(trial) || trials_->find(trials_->x(trial), earlier) == no_trial;
}

void Surrogates::catch_up(std::span<const TrialId> focus) {
    std::vector<TrialId> newcomers;
    for (; taken_ < shown_; ++taken_) {
        if (counts(taken_)) newcomers.push_back(taken_);
    }
    const auto older =
        std::span(newcomers).first(newcomers.size() - std::min(newcomers.size(), most_newcomers));
    std::ranges::copy(evenly(older, most_newcomers), std::back_inserter(designs_));
    designs_.insert(designs_.end(), newcomers.begin() + std::ssize(older), newcomers.end());
    centres_ = evenly(focus, thinned_size() / 4);
    focus_.resize(std::ssize(centres_), static_cast<Index>(space_.dimension()));
    std::vector<double> point(space_.dimension());
    for (Index i = 0; i < focus_.rows(); ++i) {
        space_.encode(trials_->x(centres_[i]), point);
        focus_.row(i) = as_column(point);
    }
    if (designs_.size() > capacity_) thin();
    locate_designs();
}

void Surrogates::locate_designs() {
    const std::size_t dimension = space_.dimension();
    points_.resize(designs_.size() * dimension);
    for (std::size_t i = 0; i < designs_.size(); ++i) {
        space_.encode(trials_->x(designs_[i]),
                      std::span(points_).subspan(i * dimension, dimension));
    }
}

/// Takes, one after another, the design that is furthest from those taken, as a share of its
/// distance from the focus.
void Surrogates::thin() {
    for (const TrialId trial : centres_) {
        if (counts(trial) && std::ranges::count(designs_, trial) == 0) designs_.push_back(trial);
    }
    locate_designs();
    const Eigen::Map<const Matrix> points(points_.data(), space_.dimension(), designs_.size());
    Eigen::ArrayXd room =
        Eigen::ArrayXd::Constant(points.cols(), static_cast<double>(points.rows()));
    std::vector<TrialId> kept;
    const auto keep = [&](Index design) {
        kept.push_back(designs_[design]);
        room =
            room.min((points.colwise() - points.col(design)).colwise().norm().array().transpose());
        room[design] = -1;
    };
    for (Index i = 0; i < points.cols(); ++i) {
        if (std::ranges::count(centres_, designs_[i]) > 0) keep(i);
    }
    Eigen::ArrayXd worth = (room.max(0.0) + finest_focus).inverse();
    for (Index i = 0; i < points.cols() && !trials_->uniform(); ++i) {
        worth[i] *= std::max<double>(
            1, static_cast<double>(readings_at(*trials_, designs_[i], taken_).size()));
    }
    while (kept.size() < thinned_size()) {
        Index loneliest = 0;
        (room * worth).maxCoeff(&loneliest);
        keep(loneliest);
    }
    std::ranges::sort(kept);
    designs_ = std::move(kept);
}

/// A row for each design, with a missing value where it has none.
Readings Surrogates::column(std::size_t output) const {
    const Index count = std::ssize(designs_);
    Readings all{{}, Vector::Constant(count, missing), Vector::Zero(count), {}};
    for (Index i = 0; i < count; ++i) {
        const auto take = [&](TrialId trial) {
            const double value = trials_->outputs(trial)[output];
            if (trials_->failed(trial) || !std::isfinite(value)) return;
            double& mean = all.values[i];
            mean = ++all.counts[i] == 1 ? value : std::lerp(mean, value, 1 / all.counts[i]);
        };
        if (trials_->uniform()) {
            take(designs_[i]);
        } else {
            std::ranges::for_each(readings_at(*trials_, designs_[i], taken_), take);
        }
    }
    double size_in_focus = 0;
    for (const TrialId trial : centres_) {
        size_in_focus = std::fmax(size_in_focus, std::abs(trials_->outputs(trial)[output]));
    }
    blank_out_placeholders(all.values, size_in_focus);
    return all;
}

Surrogate& Surrogates::entry(std::size_t output) {
    const auto found = std::ranges::find(entries_, output, &Entry::output);
    if (found != entries_.end()) return *found->surrogate;
    const bool noisy = trials_->noisy() && output < trials_->output_count();
    return *entries_.emplace_back(output, std::make_unique<Surrogate>(space_, noisy)).surrogate;
}

Readings Surrogates::readings(std::size_t output, std::vector<TrialId>* trials) const {
    const Readings all = column(output);
    const Index count = all.values.array().isFinite().count();
    Readings given{Matrix(count, space_.dimension()), Vector(count), Vector(count), focus_};
    for (Index i = 0, row = 0; i < all.size(); ++i) {
        if (std::isnan(all.values[i])) continue;
        given.points.row(row) = as_column(point(i));
        given.values[row] = all.values[i];
        given.counts[row++] = all.counts[i];
        if (trials != nullptr) trials->push_back(designs_[i]);
    }
    return given;
}

const Surrogate& Surrogates::of(std::size_t output) {
    Surrogate& surrogate = entry(output);
    surrogate.update(readings(output));
    if (const Formula* formula = trials_->formula(output)) {
        std::vector<Surrogate> parts;
        for (const std::size_t input : formula->inputs()) {
            if (input < trials_->given_count()) parts.push_back(of(input));
        }
        surrogate.compose(*formula, space_, std::move(parts), focus_);
    }
    return surrogate;
}

std::vector<bool> Surrogates::lacking(std::span<const std::size_t> outputs) const {
    std::vector<bool> lacks(designs_.size());
    for (const std::size_t output : outputs) {
        const Vector values = column(output).values;
        for (std::size_t i = 0; i < lacks.size(); ++i) {
            // One that was made before the model had this output has not failed to give it.
            if (std::isnan(values[i]) && !trials_->incomplete(designs_[i])) lacks[i] = true;
        }
    }
    return lacks;
}

const Surrogate& Surrogates::of_failure(const std::vector<bool>& lacking) {
    const Index count = std::ssize(designs_);
    const Eigen::Map<const Matrix> points(points_.data(), space_.dimension(), count);
    Readings readings{points.transpose(), Vector(count), Vector::Ones(count), {}};
    std::ranges::copy(lacking, readings.values.begin());
    Surrogate& surrogate = entry(trials_->output_count());
    surrogate.update(readings);
    return surrogate;
}

void Surrogates::transfer(Snapshot& snapshot) {
    std::vector<std::size_t> outputs;
    std::ranges::transform(entries_, std::back_inserter(outputs), &Entry::output);
    snapshot(shown_, taken_, designs_, outputs);
    for (const std::size_t output : outputs) snapshot(entry(output));
}

}  // namespace evolvent
