#include "evolvent/methods/coordinate/coordinate_search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace evolvent {
namespace {

constexpr int test_count = 3;

/// On a line with more samples than this, even a smooth goal's few peaks have all been found.
constexpr std::size_t early_samples = 40;

}  // namespace

CoordinateSearch::CoordinateSearch(const Situation& situation, const Descents& descents)
    : situation_(&situation),
      seen_(&situation.seen),
      descents_(&descents),
      lines_(seen_->space().dimension()) {}

Claim CoordinateSearch::claim() const {
    const double n = situation_->dimension();
    const double rough = std::clamp(square(roughness() / 0.15), 0.1, 1.0);
    return {(n - 1) * situation_->maturity() * rough * (additive() ? 2 : 0.15), 15 * n};
}

bool CoordinateSearch::follows_up() const {
    return account.idle < 4 * situation_->dimension() && claim().faded(account) > 0.5;
}

std::optional<Ticket> CoordinateSearch::ask(std::span<double> point) {
    if (descents_->moving() || !seen_->is(Observations::feasible, seen_->best()))
        return std::nullopt;
    std::ranges::copy(seen_->point(seen_->best()), point.begin());
    if (base_ != seen_->best()) {
        base_ = seen_->best();
        for (std::size_t j = 0; j < lines_.size(); ++j) lines_[j].rebase(point[j]);
    }
    for (std::size_t tries = 0; tries < lines_.size(); ++tries) {
        const auto axis = static_cast<std::uint32_t>(turn_++ % lines_.size());
        if (std::ranges::count(questions_, axis, &Question::axis) > 0) continue;
        if (const auto question = test(axis, point)) {
            questions_.push_back(*question);
            return turn_;
        }
        if (const auto at = lines_[axis].next(std::max(1e-7, seen_->space().axis(axis).step()))) {
            point[axis] = *at;
            questions_.push_back({turn_, base_, axis, *at});
            return turn_;
        }
    }
    return std::nullopt;
}

/// Combines the outermost samples of this axis and the next, once each line has had two turns.
std::optional<CoordinateSearch::Question> CoordinateSearch::test(std::size_t axis,
                                                                 std::span<double> point) const {
    const auto pair = {axis, (axis + 1) % lines_.size()};
    const auto bare = [&](std::size_t j) { return lines_[j].samples().size() < 2; };
    const bool due = lines_.size() > 1 && turn_ > 2 * lines_.size() && tests_ < test_count;
    if (!due || !questions_.empty() || std::ranges::any_of(pair, bare)) return std::nullopt;
    double sum = 0;
    for (const std::size_t j : pair) {
        const auto& samples = lines_[j].samples();
        const bool first = tests_ == 1 ? samples.front().rise > 0 : samples.back().rise == 0;
        const auto [at, rise] = first ? samples.front() : samples.back();
        point[j] = at;
        sum += rise;
    }
    return Question{turn_, base_, static_cast<std::uint32_t>(lines_.size()), sum};
}

void CoordinateSearch::tell(Ticket ticket, TrialId trial) {
    const auto asked = std::ranges::find(questions_, ticket, &Question::ticket);
    const Question question = *asked;
    questions_.erase(asked);
    double rise = seen_->standing(trial).value - seen_->standing(question.base).value;
    const bool usable = seen_->is(Observations::feasible, trial) && std::isfinite(rise);
    if (question.axis == lines_.size()) {
        ++tests_;
        if (usable && std::abs(rise - question.at) < 0.02 * question.at) ++passed_;
        return;
    }
    Line& line = lines_[question.axis];
    if (!usable) rise = std::max(line.highest(), std::numeric_limits<double>::min());
    if (question.base == base_ && trial == seen_->best()) {
        base_ = trial;
    } else {
        rise = std::max(rise, 0.0);
    }
    const int peaks = line.peaks();
    line.add({question.at, rise});
    if (usable && line.samples().size() > 3 && line.samples().size() < early_samples) {
        ++counted_;
        peaks_ += line.peaks() - peaks;
    }
}

}  // namespace evolvent
