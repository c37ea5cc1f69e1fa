#include "evolvent/methods/cmaes/cmaes.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "evolvent/surrogate/trend.hpp"

namespace evolvent {
namespace {

/// Standard deviations, as shares of the box. A start that has found nothing new ends early.
constexpr double first_deviation = 0.2;
constexpr double last_vain_deviation = 1e-3;
constexpr double last_deviation = 1e-7;

/// A best trial this far from the start is a find, and no mere polish.
constexpr double find_distance = 0.01;

/// It has stalled after so many generations without progress, and one more for each axis.
constexpr std::size_t stale_generations = 10;
constexpr double most_growth = 16;

/// The trend's time grows with the sixth power of the dimension.
constexpr Index most_trend_axes = 14;

/// It is fitted to so many trials for each of its terms.
constexpr double least_trend_trials = 1.2;
constexpr Index most_trend_trials = 3;

}  // namespace

Cmaes::Cmaes(const Situation& situation, const CoordinateSearch& lines, const Proposer& hopeful,
             const Proposer& exploration, const Proposer& leading, const Descents& descents)
    : situation_(&situation),
      seen_(&situation.seen),
      lines_(&lines),
      hopeful_(&hopeful),
      exploration_(&exploration),
      leading_(&leading),
      descents_(&descents) {
    for (std::size_t j = 0; j < seen_->space().dimension(); ++j) {
        if (seen_->space().axis(j).ordered()) axes_.push_back(j);
    }
}

Claim Cmaes::claim() const {
    const double n = situation_->dimension();
    double urge = 3;
    if (found_ != seen_->best()) {
        const bool descending =
            leading_->account.idle < 5 * n && descents_->leading_stride() > 1e-5;
        urge = descending ? 0.1 : 1;
    }
    return {4 * n * ruggedness() * urge / square(1 + vain_starts_), 60 * n};
}

bool Cmaes::follows_up() const {
    return distribution_.reach() > 1e-4 && account.idle < 30 * situation_->dimension() &&
           claim().faded(account) > 0.5;
}

/// From 0 to 1. There are two signs: ripples along the axes, and more basins than the exploration
/// can keep up with. If the goal is a sum over the axes, the coordinate search does better.
double Cmaes::ruggedness() const {
    const double n = situation_->dimension();
    if (situation_->trials() < 25 * n) return 0;
    if (account.barren < std::min(account.spent, 30 * n)) return 1;
    const auto ramp = [](double x, double from, double to) {
        return std::clamp((x - from) / (to - from), 0.0, 1.0);
    };
    // In few dimensions the exploration itself sees past ripples.
    const double ripples = n < 4 ? 0 : ramp(lines_->roughness(), 0.12, 0.17);
    const double basins =
        ramp(hopeful_->account.spent / (exploration_->account.spent + 1), 0.9, 1.3);
    return (lines_->additive() ? 0.1 : 1) * std::max(ripples, basins);
}

std::optional<Ticket> Cmaes::ask(std::span<double> point) {
    if (axes_.empty() || !seen_->is(Observations::feasible, seen_->best())) return std::nullopt;
    if (start_ == no_trial) begin();
    if (answers_.empty()) breed();
    if (asked_ == answers_.size()) return std::nullopt;
    std::ranges::copy(seen_->point(start_), point.begin());
    for (std::size_t i = 0; i < axes_.size(); ++i) point[axes_[i]] = members_(i, asked_);
    return asked_++;
}

void Cmaes::tell(Ticket ticket, TrialId trial) {
    answers_[ticket] = trial;
    if (trial == seen_->best()) found_ = trial;
    fruitful_ =
        fruitful_ || (trial == seen_->best() && seen_->distance(trial, start_) > find_distance);
    if (seen_->is(Observations::feasible, trial)) history_.push_back(trial);
    if (std::ranges::count(answers_, no_trial) == 0) select();
}

/// A larger population sees past larger ripples, so it grows from start to start.
void Cmaes::begin() {
    start_ = seen_->best();
    Vector mean(axes_.size());
    for (std::size_t i = 0; i < axes_.size(); ++i) mean[i] = seen_->point(start_)[axes_[i]];
    const double pairs = 2 + (1.5 * std::log(static_cast<double>(axes_.size())));
    const double growth = std::min(std::exp2(starts_++), most_growth);
    distribution_ = SearchDistribution(mean, first_deviation, 2 * std::lround(pairs * growth));
    history_.clear();
    record_ = no_trial;
    stale_ = 0;
    fruitful_ = false;
}

void Cmaes::breed() {
    Matrix draws = distribution_.draw(++generations_);
    if (const auto bottom = bottom_of_trend()) draws.col(0) = *bottom;
    members_ = distribution_.placed(draws).cwiseMax(0).cwiseMin(1);
    answers_.assign(members_.cols(), no_trial);
    asked_ = 0;
}

void Cmaes::select() {
    std::vector<Index> order(answers_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::bind_front(&Observations::beats, seen_),
                             [&](Index member) { return answers_[member]; });
    Matrix ranked(members_.rows(), members_.cols());
    for (Index k = 0; k < ranked.cols(); ++k) ranked.col(k) = members_.col(order[k]);
    distribution_.adapt(ranked);

    const TrialId median = answers_[order[order.size() / 2]];
    const bool progress = record_ == no_trial || seen_->beats(median, record_);
    if (progress) record_ = median;
    stale_ = progress ? 0 : stale_ + 1;
    answers_.clear();
    const auto kept = static_cast<std::size_t>(most_trend_trials * Trend::terms(members_.rows()));
    if (history_.size() > kept) history_.erase(history_.begin(), history_.end() - kept);

    const double least = fruitful_ ? last_deviation : last_vain_deviation;
    if (!(distribution_.reach() > least) || stale_ > stale_generations + axes_.size()) {
        vain_starts_ = fruitful_ ? 0 : vain_starts_ + 1;
        start_ = no_trial;
    }
}

/// In standard coordinates, and no further out than a draw may well be.
std::optional<Vector> Cmaes::bottom_of_trend() const {
    const Index n = std::ssize(axes_);
    const auto needed = least_trend_trials * static_cast<double>(Trend::terms(n));
    if (n > most_trend_axes || static_cast<double>(history_.size()) < needed) return std::nullopt;
    Matrix sites(n, history_.size());
    Vector values(history_.size());
    for (Index k = 0; const TrialId trial : history_) {
        for (Index i = 0; i < n; ++i) sites(i, k) = seen_->point(trial)[axes_[i]];
        values[k++] = seen_->standing(trial).value;
    }
    const auto trend = Trend::fit(distribution_.standardized(sites), values);
    auto step = trend ? trend->step() : std::nullopt;
    if (step) *step /= std::max(1.0, step->norm() / (std::sqrt(static_cast<double>(n)) + 1));
    return step;
}

}  // namespace evolvent
