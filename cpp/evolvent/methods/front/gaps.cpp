#include "evolvent/methods/front/gaps.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "evolvent/support/hash.hpp"

namespace evolvent {
namespace {

constexpr double unplanned = std::numeric_limits<double>::infinity();
constexpr double first_radius = 0.06;

/// Planning ends after so many sites, or with a move that is nearly as good as any left can be.
constexpr int most_plans = 8;
constexpr double good_enough = 0.8;

/// Worths on two scales that have drifted further apart cannot be compared.
constexpr double largest_drift = 0.2;

}  // namespace

void Gaps::add(std::span<const TrialId> trials) {
    const Lessons lessons = entries_.empty() ? Lessons{} : entries_.back().site.lessons;
    for (const TrialId trial : trials)
        entries_.push_back({{trial, first_radius, lessons}, unplanned});
}

std::optional<Ticket> Gaps::ask(std::span<double> point) {
    Outline outline = *outline_;
    rescale(outline.scale());
    for (const Question& open : questions_) outline.add(outline.share(open.move.goals));
    Question best;
    for (int plans = 0; plans < most_plans && !entries_.empty(); ++plans) {
        // The first is any site, since new trials may have opened a way for one that had none.
        auto entry = entries_.begin() + static_cast<Index>(mix(1, plans_) % entries_.size());
        if (plans > 0) {
            entry = std::ranges::max_element(entries_, {}, &Entry::worth);
            if (best.move.worth >= good_enough * entry->worth) break;
        }
        Move move = entry->site.plan(*seen_, outline, ++plans_);
        entry->worth = move.worth;
        if (move.worth > best.move.worth) best = {plans_, entry->site, std::move(move)};
        if (entry->worth == 0 && !frontier_->holds(entry->site.trial)) entries_.erase(entry);
    }
    if (best.move.worth == 0) return std::nullopt;
    std::ranges::copy(best.move.point, point.begin());
    return questions_.emplace_back(std::move(best)).ticket;
}

void Gaps::notice(TrialId trial) {
    if (*last_gain_ > 0) add({&trial, 1});
}

void Gaps::tell(Ticket ticket, TrialId trial) {
    const double gain = *last_gain_;
    const auto asked = std::ranges::find(questions_, ticket, &Question::ticket);
    Site site = asked->site;
    site.learn(asked->move, gain);
    questions_.erase(asked);
    const auto parent =
        std::ranges::find(entries_, site.trial, [](const Entry& each) { return each.site.trial; });
    if (parent != entries_.end()) {
        parent->site = site;
        if (gain > 0 && !frontier_->holds(site.trial)) entries_.erase(parent);
    }
    site.trial = trial;
    if (gain > 0) entries_.push_back({site, unplanned});
}

void Gaps::rescale(const Scale& scale) {
    if (!scale_.best.empty() && scale.drift_from(scale_) < largest_drift) return;
    scale_ = scale;
    for (Entry& entry : entries_) entry.worth = unplanned;
}

}  // namespace evolvent
