#include "evolvent/portfolio/auto.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "evolvent/core/shortlist.hpp"
#include "evolvent/methods/cmaes/cmaes.hpp"
#include "evolvent/methods/coordinate/coordinate_search.hpp"
#include "evolvent/methods/mgags/exploration.hpp"
#include "evolvent/methods/trust_region/descents.hpp"
#include "evolvent/portfolio/spread.hpp"
#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

/// The kinds of trial that take turns. The centre of the box opens a search that has no trial.
enum Lane : std::uint8_t {
    leading,
    hopeful,
    scouting,
    sweeping,
    beaten,
    speculative,
    evolving,
    opening
};
constexpr std::array lanes{leading, hopeful, scouting, sweeping, beaten, speculative, evolving};
constexpr unsigned lane_shift = 60;

/// In a crowd, scouts are spread blindly up to this many trials a parameter, and carry this ticket.
constexpr double spread_trials = 6;
constexpr Ticket spread_ticket = low_bits(lane_shift);

/// A best trial this far from the last, as a share of the box, is news and no mere polish.
constexpr double news_distance = 0.01;

/// Below these strides the leading descent has found its basin, and has nearly found its floor.
constexpr double closing_stride = 0.01;
constexpr double polishing_stride = 3e-4;

/// No lane gets more turns than this for each global trial, so the search stays dense in the box.
constexpr double largest_weight = 30;

/// In trials for each parameter: a store that needs no more exploring at first, and the most that
/// the descent from its best trial then gets in a row.
constexpr double well_explored = 10;
constexpr double dash_trials = 8;
constexpr double dash_radius = 0.1;

class Auto final : public Method {
  public:
    Auto(const Problem& problem, const AutoSettings& settings)
        : every_root_(settings.every_root),
          dimension_(static_cast<double>(problem.space.dimension())),
          seen_(problem),
          exploration_(seen_, settings.density),
          start_points_(seen_, every_root_),
          descents_(seen_, start_points_, every_root_),
          coordinate_search_(seen_),
          cmaes_(seen_) {}

    Proposal ask(double tolerance, std::span<double> point) override;
    void tell(Ticket ticket, TrialId trial) override;
    void adopt(std::span<const TrialId> offered) override;
    bool global() const override { return true; }
    std::vector<TrialId> optima() const override { return descents_.optima(); }
    void transfer(Snapshot& snapshot) override;

  private:
    struct Account {
        double served = 0;  // the time of its last turn
        double barren = 0;  // its trials since its last news
        double spent = 0;   // its trials
        double idle = 0;    // its trials since it last found a best one
    };

    /// Whether other trials are under way, which they never are in a serial run.
    bool crowded() const { return open_ > 0; }

    Proposal pose(Lane lane, Ticket ticket);
    bool settled(double tolerance) const;
    void follow_the_best();
    double weight(Lane lane) const;
    double ruggedness() const;
    double evolution_urge() const;
    std::optional<Ticket> ask_lane(Lane lane, std::span<double> point);
    std::optional<Ticket> scout(std::span<double> point);
    void credit(Lane lane, TrialId former_best);

    bool every_root_;
    double dimension_;
    Observations seen_;
    Exploration exploration_;
    Spread spread_;
    StartPoints start_points_;
    Descents descents_;
    CoordinateSearch coordinate_search_;
    Cmaes cmaes_;

    std::array<Account, opening + 1> accounts_{};
    double time_ = 0;
    bool opened_ = false;
    Lane finder_ = opening;  // of the best trial
    TrialId followed_ = no_trial;
    std::size_t news_at_ = 0;     // the seen's size at the last news
    std::size_t dash_until_ = 0;  // that at which the first descent starts to take turns
    std::size_t open_ = 0;        // questions
};

/// A lane's turns are 1 / weight apart in a time of their own, and the earliest goes first.
Proposal Auto::ask(double tolerance, std::span<double> point) {
    if (settled(tolerance)) return {Proposal::converged};
    if (seen_.size() == 0 && !std::exchange(opened_, true)) {
        std::ranges::fill(point, 0.5);
        return pose(opening, 0);
    }
    // Of the first few answers nearly each is the best so far, and would start a descent in vain.
    if (crowded() && static_cast<double>(seen_.size()) < dimension_ + 2) {
        if (!opened_ || !spread_.along_axis(point)) spread_.anywhere(point);
        return pose(scouting, spread_ticket);
    }
    follow_the_best();
    if (seen_.size() < dash_until_ && descents_.leading_stride() > polishing_stride) {
        if (const auto ticket = ask_lane(leading, point)) return pose(leading, *ticket);
    }
    std::array<std::pair<double, Lane>, lanes.size()> turns;
    for (const Lane lane : lanes) {
        const double interval = 1 / std::clamp(weight(lane), 1e-3, largest_weight);
        turns[lane] = {std::max(accounts_[lane].served + interval, time_ - interval), lane};
    }
    std::ranges::sort(turns);
    for (std::size_t i = 0; i < turns.size(); ++i) {
        const auto [due, lane] = turns[i];
        const auto ticket = ask_lane(lane, point);
        if (!ticket) continue;
        // A lane that has nothing to ask saves up no turns.
        time_ = due;
        for (std::size_t k = 0; k <= i; ++k) accounts_[turns[k].second].served = due;
        ++accounts_[lane].barren;
        ++accounts_[lane].idle;
        ++accounts_[lane].spent;
        return pose(lane, *ticket);
    }
    return {crowded() ? Proposal::wait : Proposal::exhausted};
}

Proposal Auto::pose(Lane lane, Ticket ticket) {
    ++open_;
    return {Proposal::point, (Ticket{lane} << lane_shift) | ticket};
}

bool Auto::settled(double tolerance) const {
    const auto since_news = static_cast<double>(seen_.size() - news_at_);
    return followed_ != no_trial &&
           since_news >= std::max(static_cast<double>(news_at_), 100 * dimension_) &&
           followed_ == seen_.best() && descents_.leading_stride() < tolerance;
}

/// The best trial always gets a descent, but a sweep or an evolution that keeps finding better ones
/// may finish first.
void Auto::follow_the_best() {
    const TrialId best = seen_.best();
    if (best == followed_) return;
    const bool swept = finder_ == sweeping;
    if (swept && accounts_[sweeping].idle < 4 * dimension_ && weight(sweeping) > 0.5) return;
    const bool evolved = finder_ == evolving && cmaes_.reach() > 1e-4;
    if (evolved && accounts_[evolving].idle < 30 * dimension_ && weight(evolving) > 0.5) return;
    followed_ = best;
    // In a crowd a shorter step goes beside each long one, so boldness costs no time.
    const double radius = start_points_.radius_at(best) * (crowded() ? 2.5 : 1);
    descents_.follow(best, std::min(radius, swept ? 0.03 : 1.0));
}

/// Turns for each global trial. Those are worth less in more dimensions, so the weights grow with
/// N. A lane that brings no news fades, but never stops.
double Auto::weight(Lane lane) const {
    const double n = dimension_;
    const double barren = accounts_[lane].barren;
    const auto fading = [&](double patience) { return 1 / (1 + square(barren / patience)); };
    // Early on, the best basin is seldom the last one, and work spent on it is mostly lost.
    const double maturity =
        std::min(1.0, square(static_cast<double>(seen_.size()) / std::min(40 * n, 80.0)));
    switch (lane) {
        case leading: {
            const double stride = descents_.leading_stride();
            // Its steps are the chain that no count of workers shortens, so they must not queue.
            if (crowded() && stride > polishing_stride) return 1.75 * n * n;
            if (stride > closing_stride || every_root_) return 0.6 * n * n;
            return (stride > polishing_stride ? 0.5 : 0.05) * n * n * maturity;
        }
        case hopeful:
            return 1.5 * n / (1 + (barren / (30 * n * n))) * fading(100 * n * n);
        case sweeping: {
            const double rough =
                std::clamp(square(coordinate_search_.roughness() / 0.15), 0.1, 1.0);
            return (n - 1) * maturity * rough * (coordinate_search_.additive() ? 3 : 0.3) *
                   fading(15 * n);
        }
        case evolving:
            return 4 * n * ruggedness() * evolution_urge() * fading(60 * n) /
                   square(1 + cmaes_.vain_starts());
        case beaten:
            return 0.03 * n * fading(150 * n);
        case speculative:
            // Infeasible trials say nothing of the goal, so seeds alone would miss its basins.
            return ((0.005 * n * n * maturity) + (1.5 * n * exploration_.miss_rate())) *
                   fading(60 * n);
        default:
            return 1;
    }
}

/// From 0 to 1. There are two signs: ripples along the sweeps, and more basins than the scouts can
/// keep up with. If the goal is a sum over the axes, the sweeps do better.
double Auto::ruggedness() const {
    if (every_root_ || static_cast<double>(seen_.size()) < 25 * dimension_) return 0;
    const Account& own = accounts_[evolving];
    if (own.barren < std::min(own.spent, 30 * dimension_)) return 1;
    const auto ramp = [](double x, double from, double to) {
        return std::clamp((x - from) / (to - from), 0.0, 1.0);
    };
    // In few dimensions the scouts themselves see past ripples.
    const double ripples = dimension_ < 4 ? 0 : ramp(coordinate_search_.roughness(), 0.12, 0.17);
    const double basins =
        ramp(accounts_[hopeful].spent / (accounts_[scouting].spent + 1), 0.9, 1.3);
    return (coordinate_search_.additive() ? 0.1 : 1) * std::max(ripples, basins);
}

/// The evolution does not compete with a descent that is finding better trials.
double Auto::evolution_urge() const {
    if (finder_ == evolving) return 3;
    const bool descending = finder_ == leading && accounts_[leading].idle < 5 * dimension_ &&
                            descents_.leading_stride() > 1e-5;
    return descending ? 0.1 : 1;
}

std::optional<Ticket> Auto::ask_lane(Lane lane, std::span<double> point) {
    // Work around the best trial waits until that has stopped moving.
    const bool moving = descents_.leading_stride() > closing_stride;
    switch (lane) {
        case leading:
            return descents_.ask(Prospect::leading, point);
        case hopeful:
            return descents_.ask(Prospect::hopeful, point);
        case beaten:
            return descents_.ask(Prospect::beaten, point);
        case speculative:
            return moving ? std::nullopt : descents_.ask(Prospect::speculative, point);
        case sweeping:
            return moving || every_root_ ? std::nullopt : coordinate_search_.ask(point);
        case evolving:
            return ruggedness() == 0 ? std::nullopt : cmaes_.ask(point);
        default:
            return scout(point);
    }
}

std::optional<Ticket> Auto::scout(std::span<double> point) {
    const bool early = static_cast<double>(seen_.size()) < spread_trials * dimension_;
    if (!crowded() || !early) return exploration_.ask(point);
    spread_.anywhere(point);
    return spread_ticket;
}

void Auto::tell(Ticket ticket, TrialId trial) {
    const auto lane = static_cast<Lane>(ticket >> lane_shift);
    ticket &= low_bits(lane_shift);
    --open_;
    const TrialId former_best = seen_.best();
    const bool fresh = seen_.add(trial);
    credit(lane, former_best);
    if (lane == scouting && ticket != spread_ticket) {
        exploration_.tell(ticket, trial);
    } else if (lane == scouting && fresh) {
        exploration_.adopt({&trial, 1});
    } else if (fresh) {
        exploration_.notice(trial);
    }
    if (lane == scouting || lane == opening) {
        if (fresh) start_points_.add({&trial, 1});
    } else if (lane == sweeping) {
        coordinate_search_.tell(ticket, trial);
    } else if (lane == evolving) {
        cmaes_.tell(ticket, trial);
    } else {
        descents_.tell(ticket, trial);
    }
}

void Auto::adopt(std::span<const TrialId> offered) {
    const std::vector<TrialId> trials = shortlist(seen_.problem(), offered);
    const TrialId former_best = seen_.best();
    for (const TrialId trial : trials) seen_.add(trial);
    credit(opening, former_best);
    exploration_.adopt(trials);
    start_points_.add(trials);
    // The stored trials have explored already, so a new statement's best gets all turns at first.
    const auto size = static_cast<double>(trials.size());
    if (trials.size() == seen_.size() && size >= well_explored * dimension_ &&
        seen_.best() != no_trial) {
        dash_until_ = static_cast<std::size_t>(size + (dash_trials * dimension_));
        followed_ = seen_.best();
        descents_.resume_at(followed_, dash_radius);
    }
    // A lone trial from outside is a start, or a design that someone believes in.
    if (trials.size() == 1 && !seen_.is(Observations::failed, trials[0])) {
        descents_.follow(trials[0], start_points_.radius_at(trials[0]));
    }
}

void Auto::credit(Lane lane, TrialId former_best) {
    if (seen_.best() == former_best) return;
    finder_ = lane;
    accounts_[lane].idle = 0;
    if (former_best == no_trial || seen_.distance(former_best, seen_.best()) > news_distance) {
        accounts_[lane].barren = 0;
        news_at_ = seen_.size();
    }
}

void Auto::transfer(Snapshot& snapshot) {
    snapshot.expect(every_root_);
    snapshot(seen_, exploration_, spread_, start_points_, descents_, coordinate_search_, cmaes_);
    snapshot(accounts_, time_, opened_, finder_, followed_, news_at_, dash_until_, open_);
}

}  // namespace

std::unique_ptr<Method> AutoSettings::make(const Problem& problem) const {
    return std::make_unique<Auto>(problem, *this);
}

}  // namespace evolvent
