#include "evolvent/methods/trust_region/optima.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>

#include "evolvent/methods/trust_region/polls.hpp"

namespace evolvent {

void Optima::record(TrialId end) {
    const auto same = [&](TrialId other) { return near(end, other, apart_); };
    std::erase_if(ends_, [&](TrialId other) { return same(other) && seen_->precedes(end, other); });
    if (std::ranges::none_of(ends_, same)) ends_.push_back(end);
}

bool Optima::near(TrialId trial, TrialId other, double distance) const {
    return seen_->distance(trial, other) < std::max(distance, apart_ / 2) &&
           same_discrete_values(seen_->point(trial), other);
}

std::optional<std::vector<std::vector<double>>> Optima::untried_neighbours(TrialId end) const {
    std::vector<std::vector<double>> untried;
    for (auto& point : discrete_neighbours(seen_->space(), seen_->point(end))) {
        const auto [squared_distance, trial] = seen_->index().nearest(point, 1).front();
        if (squared_distance > apart_ * apart_ || !same_discrete_values(point, trial)) {
            untried.push_back(std::move(point));
        } else if (seen_->beats(trial, end)) {
            return std::nullopt;
        }
    }
    return untried;
}

std::vector<TrialId> Optima::sorted() const {
    std::vector<TrialId> ends = ends_;
    std::ranges::sort(ends, std::bind_front(&Observations::precedes, seen_));
    return ends;
}

std::vector<TrialId> Optima::confirmed() const {
    std::vector<TrialId> kept;
    for (const TrialId end : sorted()) {
        if (!seen_->is(Observations::feasible, end)) break;
        if (!kept.empty()) {
            const auto untried = untried_neighbours(end);
            if (!untried || !untried->empty()) continue;
            if (std::ranges::any_of(kept, std::bind_front(&Optima::share_a_floor, this, end)))
                continue;
        }
        kept.push_back(end);
    }
    return kept;
}

bool Optima::same_discrete_values(std::span<const double> point, TrialId trial) const {
    for (std::size_t j = 0; j < point.size(); ++j) {
        const double step = seen_->space().axis(j).step();
        if (step > 0 && std::abs(point[j] - seen_->point(trial)[j]) > step / 2) return false;
    }
    return true;
}

/// Rounded outputs give a minimum a level floor, on which descents end anywhere. Two ends share one
/// if the trial nearest to a point between them is no worse.
bool Optima::share_a_floor(TrialId end, TrialId other) const {
    if (seen_->beats(other, end) || !same_discrete_values(seen_->point(end), other)) return false;
    std::vector<double> between(seen_->space().dimension());
    for (std::size_t j = 0; j < between.size(); ++j) {
        // Off the middle, where a periodic goal would have a third minimum.
        between[j] = std::lerp(seen_->point(end)[j], seen_->point(other)[j], 0.382);
    }
    return !seen_->beats(end, seen_->index().nearest(between, 1).front().trial);
}

}  // namespace evolvent
