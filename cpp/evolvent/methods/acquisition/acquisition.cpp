#include "evolvent/methods/acquisition/acquisition.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace evolvent {
namespace {

/// A classifier's chance counts squared, or the search would live on the wrong side of its border.
constexpr double classifier_power = 2;

/// A limit of a trial under way is taken to read this many deviations worse than expected. The next
/// trial of a batch matters only if that one misses. In rounds of 8, jittery designs gain 0.05 by
/// it.
constexpr double pessimism = 0.7;

/// Of the noise. Rounding in a variance is of that order.
constexpr double least_variance = 0.01;

}  // namespace

Acquisition::Acquisition(const Situation& situation, Surrogates& surrogates,
                         std::span<const TrialId> focus)
    : problem_(&situation.seen.problem()), goal_count_(problem_->statement.goal_count()) {
    surrogates.catch_up(focus);
    std::vector<std::size_t> outputs;
    for (const auto& [output, sign] : problem_->statement.goals()) {
        const Surrogate& surrogate = surrogates.of(output);
        informed_ = informed_ && surrogate.kind() == Surrogate::Kind::continuous;
        factors_.push_back({copy_of(surrogate), sign, infinity});
        outputs.push_back(output);
    }
    for (const std::size_t j : pressing_limits(situation.seen)) {
        const Limit& limit = problem_->statement.limits()[j];
        add_limit(surrogates, limit);
        outputs.push_back(limit.output);
    }
    if (!informed_) return;

    const std::vector<bool> lacking = surrogates.lacking(outputs);
    for (std::size_t i = 0; i < lacking.size(); ++i) {
        if (!lacking[i]) continue;
        for (Surrogate& each : surrogates_) {
            if (each.kind() == Surrogate::Kind::continuous) each.assume(surrogates.point(i));
        }
    }
    const Surrogate& failure = surrogates.of_failure(lacking);
    if (failure.kind() == Surrogate::Kind::two_valued) {
        factors_.push_back({copy_of(failure), 1, 0, failure.noise(), classifier_power});
    }
    for (std::size_t i = 0; i < surrogates_.size(); ++i) {
        const auto factor = std::ranges::find(factors_, i, &Factor::surrogate);
        const bool goal = std::cmp_less(factor - factors_.begin(), goal_count_);
        for (const OpenQuestion& open : situation.open) {
            surrogates_[i].assume(open.point, goal ? 0 : pessimism * factor->sign);
        }
    }
}

void Acquisition::add_limit(Surrogates& surrogates, const Limit& limit) {
    const auto& [output, sign, bound] = limit;
    const Surrogate& surrogate = surrogates.of(output);
    const bool lowest_holds = sign * (surrogate.lowest() - bound) <= 0;
    const bool highest_holds = sign * (surrogate.highest() - bound) <= 0;
    if (surrogate.kind() == Surrogate::Kind::continuous) {
        // Jitter is part of a design's reading for good. Noise averages out.
        const double noise = problem_->trials->noisy() ? 0 : surrogate.noise();
        const double level = sign * surrogate.output_warp()(bound);
        if (level < 1e100) factors_.push_back({copy_of(surrogate), sign, level, noise});
    } else if (!lowest_holds && !highest_holds) {
        informed_ = false;
    } else if (surrogate.kind() == Surrogate::Kind::two_valued && lowest_holds != highest_holds) {
        factors_.push_back({copy_of(surrogate), sign, 0, surrogate.noise(), classifier_power});
    }
}

std::size_t Acquisition::copy_of(const Surrogate& surrogate) {
    const std::size_t place = std::ranges::find(originals_, &surrogate) - originals_.begin();
    if (place == originals_.size()) {
        originals_.push_back(&surrogate);
        surrogates_.push_back(surrogate);
    }
    return place;
}

const InputWarp& Acquisition::input_warp() const {
    const auto plain = [](const Surrogate& each) { return each.input_warp().plain(); };
    const bool mostly_plain =
        2 * std::ranges::count_if(surrogates_, plain) > std::ssize(surrogates_);
    return std::ranges::find(surrogates_, mostly_plain, plain)->input_warp();
}

Vector Acquisition::goals(std::span<const double> point, double deviations) const {
    Vector goals(goal_count_);
    for (Index i = 0; i < goals.size(); ++i) {
        const Surrogate& surrogate = surrogates_[factors_[i].surrogate];
        const double sign = factors_[i].sign;
        const Belief belief =
            deviations == 0 ? Belief{surrogate.mean(point), 0, {}, {}} : surrogate.predict(point);
        const double warped = belief.mean - (sign * deviations * std::sqrt(belief.variance));
        goals[i] = sign * surrogate.output_warp().inverse(warped);
    }
    return goals;
}

void Acquisition::aim(const Vector& bars, Daring daring) {
    daring_ = daring;
    for (Index i = 0; i < bars.size(); ++i) {
        Factor& factor = factors_[i];
        factor.level = infinity;
        if (!std::isfinite(bars[i]) || factor.sign == 0) continue;
        const Warp& warp = surrogates_[factor.surrogate].output_warp();
        factor.level = factor.sign * warp(factor.sign * bars[i]);
        factor.log_unit = std::log(warp.slope(factor.sign * bars[i]));
    }
}

Acquisition::Margin Acquisition::margin(std::size_t factor, std::span<const double> point,
                                        bool with_gradients) const {
    const Factor& own = factors_[factor];
    Margin margin;
    if (own.level == infinity) {
        if (with_gradients) margin.gradient = margin.log_gradient = Vector::Zero(std::ssize(point));
        return margin;
    }
    const Surrogate& surrogate = surrogates_[own.surrogate];
    const Belief belief = surrogate.predict(point, with_gradients);
    const double daring = distrust_ * (factor < goal_count_ ? daring_.goals : daring_.limits);
    const bool whole = daring_.whole_jitter && surrogate.kind() == Surrogate::Kind::continuous;
    const double jitter = own.noise * (whole ? square(std::max(1 / daring, 1.0)) : 1);
    const double variance = belief.variance + std::max(jitter, least_variance * surrogate.noise());
    const double deviation = std::sqrt(variance) * daring;
    margin.deviations = std::clamp((own.level - (own.sign * belief.mean)) / deviation, -1e50, 1e50);
    margin.log_deviation = std::log(deviation);
    if (!with_gradients) return margin;
    margin.log_gradient = belief.variance_gradient / (2 * variance);
    margin.gradient =
        -own.sign / deviation * belief.mean_gradient - margin.deviations * margin.log_gradient;
    return margin;
}

std::pair<Concave, double> Acquisition::worth(std::size_t factor, double deviations,
                                              double log_deviation) const {
    const Factor& own = factors_[factor];
    if (own.level == infinity) return {{0, 0, 0}, 0};
    if (factor >= goal_count_) {
        const auto [value, slope, bend] = log_chance(deviations);
        return {{own.power * value, own.power * slope, own.power * bend}, 0};
    }
    const auto [value, slope, bend] = log_improvement(deviations);
    return {{value + log_deviation - own.log_unit, slope, bend}, 1};
}

double Acquisition::log_factor(std::size_t factor, std::span<const double> point) const {
    const Margin own = margin(factor, point, false);
    return worth(factor, own.deviations, own.log_deviation).first.value;
}

double Acquisition::operator()(std::span<const double> point, double to_beat) const {
    double sum = 0;
    for (std::size_t factor = 0; factor < size(); ++factor) {
        if (factor >= goal_count_ && sum <= to_beat) break;
        sum += log_factor(factor, point);
    }
    return std::isnan(sum) ? -infinity : sum;
}

double Acquisition::log_feasibility(std::span<const double> point) const {
    double sum = 0;
    for (std::size_t factor = goal_count_; factor < size(); ++factor)
        sum += log_factor(factor, point);
    return sum;
}

double Acquisition::log_chance_of_gain(std::span<const double> point) const {
    double sum = log_feasibility(point);
    for (std::size_t goal = 0; goal < goal_count_; ++goal) {
        if (factors_[goal].level < infinity)
            sum += log_chance(margin(goal, point, false).deviations).value;
    }
    return sum;
}

}  // namespace evolvent
