#include "evolvent/core/pending.hpp"

#include <stdexcept>

#include "evolvent/support/require.hpp"

namespace evolvent {

TrialNumber PendingTrials::give_out(std::span<const double> x) {
    const auto [first, end] = by_design_.equal_range(x);
    if (first != end) return first->second.number;
    const TrialNumber number = take(no_number);
    by_design_.emplace(std::vector(x.begin(), x.end()), Holder{number, false});
    return number;
}

void PendingTrials::put(const PendingTrial& trial) {
    require(trial.number != no_number, "the numbers of trials count from 1");
    remove(trial.x, trial.number);
    by_design_.emplace(trial.x, Holder{take(trial.number), trial.by_hand});
}

std::vector<PendingTrial> PendingTrials::list() const {
    std::vector<PendingTrial> trials;
    trials.reserve(by_design_.size());
    for (const auto& [x, holder] : by_design_) trials.push_back({holder.number, x, holder.by_hand});
    std::ranges::sort(trials, {}, &PendingTrial::number);
    return trials;
}

TrialNumber PendingTrials::remove(std::span<const double> x, TrialNumber number) {
    for (auto [each, end] = by_design_.equal_range(x); each != end; ++each) {
        if (const TrialNumber found = each->second.number; number == no_number || found == number) {
            by_design_.erase(each);
            return found;
        }
    }
    return number;
}

void PendingTrials::refuse_more() { throw std::length_error("the study has used up its numbers"); }

}  // namespace evolvent
