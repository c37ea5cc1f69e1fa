#include "evolvent/methods/coordinate/line.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <utility>

namespace evolvent {

void Line::rebase(double at) {
    if (std::abs(at - base_) > 0.02) samples_.clear();
    std::erase_if(samples_, [&](Sample sample) { return sample.rise <= 0 || sample.at == at; });
    base_ = at;
    add({at, 0});
}

std::optional<double> Line::next(double finest) {
    // Every fourth visit explores, however many dips beckon.
    if (++visits_ % 4 != 0) {
        if (const auto floor = lowest_floor(finest)) return floor;
    }
    return easiest_gap(finest);
}

void Line::add(Sample sample) {
    const auto place = std::ranges::lower_bound(samples_, sample.at, {}, &Sample::at);
    if (place != samples_.end() && place->at == sample.at) return;
    samples_.insert(place, sample);
    if (sample.rise >= 0) return;
    base_ = sample.at;
    for (Sample& each : samples_) each.rise -= sample.rise;
}

double Line::highest() const { return std::ranges::max(samples_, {}, &Sample::rise).rise; }

int Line::peaks() const {
    int count = 0;
    for (std::size_t i = 1; i + 1 < samples_.size(); ++i) {
        if (samples_[i].rise > std::max(samples_[i - 1].rise, samples_[i + 1].rise)) ++count;
    }
    return count;
}

/// Lays a parabola through each dip. A true dip is often sharper, so its depth counts twice.
std::optional<double> Line::lowest_floor(double finest) const {
    double lowest = -1e-7 * highest();
    std::optional<double> choice;
    for (std::size_t i = 1; i + 1 < samples_.size(); ++i) {
        const auto [a, b, c] = std::array{samples_[i - 1], samples_[i], samples_[i + 1]};
        if (b.rise >= std::min(a.rise, c.rise)) continue;
        const double left = (b.rise - a.rise) / (b.at - a.at);
        const double right = (c.rise - b.rise) / (c.at - b.at);
        const double bend = (right - left) / (c.at - a.at);
        const double slope = left + (bend * (b.at - a.at));
        const double move = -slope / (2 * bend);
        if (const double floor = b.rise + (slope * move);
            floor < lowest && std::abs(move) > finest) {
            lowest = floor;
            choice = b.at + move;
        }
    }
    return choice;
}

/// The gap in which the gentlest parabola through both ends reaches a little below the base.
std::optional<double> Line::easiest_gap(double finest) const {
    const double unit = std::isnormal(highest()) ? highest() : 1;
    const auto root = [&](Sample sample) { return std::sqrt((sample.rise / unit) + 0.01); };
    double easiest = std::numeric_limits<double>::infinity();
    std::optional<double> choice;
    const auto consider = [&](double width, double climb, double at) {
        if (width > 1.5 * finest && climb / width < easiest) {
            easiest = climb / width;
            choice = at;
        }
    };
    // The ends of the line are seldom sampled, and count as at least a quarter up.
    for (const auto& [last, end] : {std::pair{samples_.front(), 0.0}, {samples_.back(), 1.0}}) {
        const double climb = root(last) + std::max(root(last), 0.5);
        consider(std::abs(end - last.at), climb, std::lerp(last.at, end, 0.6));
    }
    for (std::size_t i = 1; i < samples_.size(); ++i) {
        const auto [a, b] = std::array{samples_[i - 1], samples_[i]};
        consider(b.at - a.at, root(a) + root(b), std::midpoint(a.at, b.at));
    }
    return choice;
}

}  // namespace evolvent
