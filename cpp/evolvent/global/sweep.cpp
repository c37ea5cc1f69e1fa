#include "evolvent/global/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "evolvent/tune.hpp"

namespace evolvent {
namespace {

constexpr std::uint32_t test_axis = 1U << 30U;

}  // namespace

double Sweep::roughness() const { return (dents_ + TUNE(RPRIOR, 0.5)) / (bends_ + 5); }

void Sweep::follow_the_best() {
    const TrialId best = archive_->best();
    if (best == base_) return;
    const auto to = archive_->point(best);
    lines_.resize(to.size());
    for (std::size_t j = 0; j < to.size(); ++j) {
        auto& samples = lines_[j].samples;
        if (base_ == no_trial || std::abs(archive_->point(base_)[j] - to[j]) > TUNE(SWKEEP, 0.02)) samples.clear();
        else std::erase_if(samples, [&](Sample s) { return s.rise <= 0 || s.at == to[j]; });
        samples.insert(std::ranges::lower_bound(samples, to[j], {}, &Sample::at), {to[j], 0});
    }
    base_ = best;
}

std::optional<double> Sweep::next_on(Line& line, const Axis& axis) {
    const auto& samples = line.samples;
    const double finest = std::max(1e-7, axis.step());
    double highest = 0;
    for (const Sample& sample : samples) highest = std::max(highest, sample.rise);
    // A parabola through each dip.
    if (++line.visits % static_cast<std::uint32_t>(TUNE(SWEVERY, 4)) != 0) {
        double lowest = -TUNE(SWEPS, 1e-7) * highest;
        if (line.visits % static_cast<std::uint32_t>(TUNE(SWFORCE, 1000)) == 0) lowest = highest;
        std::optional<double> choice;
        for (std::size_t i = 1; i + 1 < samples.size(); ++i) {
            const auto [a, b, c] = std::array{samples[i - 1], samples[i], samples[i + 1]};
            if (b.rise >= a.rise || b.rise >= c.rise) continue;
            const double left = (b.rise - a.rise) / (b.at - a.at);
            const double right = (c.rise - b.rise) / (c.at - b.at);
            const double bend = (right - left) / (c.at - a.at);
            const double slope = left + (bend * (b.at - a.at));
            const double move = -slope / (2 * bend);
            const double floor = b.rise + TUNE(SWOPT, 2) * slope * move / 2;
            if (floor < lowest && std::abs(move) > finest) {
                lowest = floor;
                choice = b.at + move;
            }
        }
        if (choice) return choice;
    }
    // The gap in which the gentlest parabola would reach below the best.
    const double below = TUNE(SWBELOW, 0.01) * highest + 1e-300;
    const auto depth = [&](const Sample& sample) { return std::sqrt(sample.rise + below); };
    double easiest = std::numeric_limits<double>::infinity();
    std::optional<double> choice;
    const auto consider = [&](double width, double climb, double at) {
        if (width > 1.5 * finest && climb / width < easiest) {
            easiest = climb / width;
            choice = at;
        }
    };
    const double typical = std::sqrt(highest + below);
    consider(samples.front().at, depth(samples.front()) + std::max(depth(samples.front()), typical / 2), samples.front().at * 0.4);
    consider(1 - samples.back().at, depth(samples.back()) + std::max(depth(samples.back()), typical / 2), 1 - (1 - samples.back().at) * 0.4);
    for (std::size_t i = 1; i < samples.size(); ++i) {
        const auto [a, b] = std::array{samples[i - 1], samples[i]};
        consider(b.at - a.at, depth(a) + depth(b), (a.at + b.at) / 2);
    }
    return choice;
}

std::optional<Ticket> Sweep::ask(std::span<double> point) {
    if (archive_->best() == no_trial || archive_->standing(archive_->best()).index != Archive::feasible) return std::nullopt;
    follow_the_best();
    std::ranges::copy(archive_->point(base_), point.begin());
    const std::size_t size = point.size();
    for (std::size_t tries = 0; tries < size; ++tries) {
        const auto axis = static_cast<std::uint32_t>(turn_++ % size);
        if (std::ranges::find(questions_, axis, &Question::axis) != questions_.end()) continue;
        if (size > 1 && turn_ > 2 * size && tests_ < 3 && questions_.empty() && lines_[axis].samples.size() > 1 && lines_[(axis + 1) % size].samples.size() > 1) {
            double expected = 0;
            for (const std::size_t j : {std::size_t{axis}, (axis + 1) % size}) {
                const auto& samples = lines_[j].samples;
                const Sample& sample = (tests_ == 1 ? samples.front().rise > 0 : samples.back().rise == 0) ? samples.front() : samples.back();
                point[j] = sample.at;
                expected += sample.rise;
            }
            questions_.push_back({turn_, base_, test_axis, expected});
            return turn_;
        }
        if (const auto at = next_on(lines_[axis], archive_->space().axis(axis))) {
            point[axis] = *at;
            questions_.push_back({turn_, base_, axis, *at});
            return turn_;
        }
    }
    return std::nullopt;
}

void Sweep::tell(Ticket ticket, TrialId trial) {
    const auto asked = std::ranges::find(questions_, ticket, &Question::ticket);
    const Question question = *asked;
    questions_.erase(asked);
    const Score score = archive_->standing(trial);
    double rise = score.value - archive_->standing(question.base).value;
    if (question.axis == test_axis) {
        ++tests_;
        if (score.index == Archive::feasible && std::abs(rise - question.expected) < TUNE(SWADD, 0.02) * question.expected) ++additive_;
        return;
    }
    auto& samples = lines_[question.axis].samples;
    if (score.index != Archive::feasible) {
        rise = std::ranges::max(samples, {}, &Sample::rise).rise + 1e-300;
    }
    const double at = archive_->space().axis(question.axis).discrete() ? question.expected : archive_->point(trial)[question.axis];
    auto place = std::ranges::lower_bound(samples, at, {}, &Sample::at);
    if (place != samples.end() && place->at == at) return;
    place = samples.insert(place, {at, rise});
    if (score.index == Archive::feasible) {
        const auto dips = [](const std::vector<Sample>& line, std::size_t skip) {
            int count = 0;
            double a = -1, b = -1;
            for (std::size_t i = 0; i < line.size(); ++i) {
                if (i == skip) continue;
                const double c = std::max(line[i].rise, 0.0);
                count += a >= 0 && b > a && b > c ? 1 : 0;
                a = std::exchange(b, c);
            }
            return count;
        };
        if (samples.size() > 3 && samples.size() < 40) {
            ++bends_;
            dents_ += dips(samples, samples.size()) - dips(samples, place - samples.begin());
        }
    }
    if (rise < 0) {
        if (question.base == base_ && trial == archive_->best()) {
            for (Sample& sample : samples) sample.rise -= rise;
            base_ = trial;
        } else {
            place->rise = 0;
        }
    }
}

}  // namespace evolvent
