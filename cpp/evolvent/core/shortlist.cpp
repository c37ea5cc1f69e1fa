#include "evolvent/core/shortlist.hpp"

#include <algorithm>
#include <utility>

namespace evolvent {
namespace {

constexpr std::size_t most_taken_whole = 20'000;
constexpr std::size_t part_size = 3000;

}  // namespace

std::vector<TrialId> evenly(std::span<const TrialId> trials, std::size_t count) {
    std::vector<TrialId> chosen(std::min(count, trials.size()));
    for (std::size_t i = 0; i < chosen.size(); ++i) {
        chosen[i] = trials[i * trials.size() / chosen.size()];
    }
    return chosen;
}

std::vector<TrialId> shortlist(const Problem& problem, std::span<const TrialId> trials,
                               std::span<const TrialId> wanted) {
    if (trials.size() <= most_taken_whole) return {trials.begin(), trials.end()};
    using Entry = std::pair<Score, TrialId>;
    std::vector<Entry> ranked;
    ranked.reserve(trials.size());
    for (const TrialId trial : trials) ranked.emplace_back(problem.score(trial), trial);
    std::ranges::nth_element(
        ranked, ranked.begin() + part_size, [](const Entry& a, const Entry& b) {
            return a.first.beats(b.first) || (!b.first.beats(a.first) && a.second < b.second);
        });
    std::vector<TrialId> chosen = evenly(trials, part_size);
    for (std::size_t i = 0; i < part_size; ++i) chosen.push_back(ranked[i].second);
    chosen.insert(chosen.end(), wanted.begin(), wanted.end());
    std::ranges::sort(chosen);
    chosen.erase(std::ranges::unique(chosen).begin(), chosen.end());
    return chosen;
}

}  // namespace evolvent
