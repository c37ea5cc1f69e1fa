#include "evolvent/portfolio/front.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "evolvent/core/shortlist.hpp"
#include "evolvent/methods/front/climbs.hpp"
#include "evolvent/methods/front/ends.hpp"
#include "evolvent/methods/front/gaps.hpp"
#include "evolvent/methods/front/variations.hpp"
#include "evolvent/methods/mgags/exploration.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

/// The kinds of trial that take turns. The centre of the box opens a search that has no trial.
enum Lane : std::uint8_t { ending, filling, climbing, scouting, shifting, crossing, opening };
constexpr std::array lanes{ending, filling, climbing, scouting, shifting, crossing};
constexpr unsigned lane_shift = 60;
using Shares = std::array<double, lanes.size()>;

/// The turns that each lane always gets, and those that go by what the lanes have gained of late.
constexpr Shares least_turns{1, 0.4, 0.1, 0.05, 0.1, 0.04};
constexpr double earned_turns = 0.7;
constexpr double memory = 0.98;

/// The ends are only roughed out. A steep end adds too little volume to draw the steps into the
/// gaps, so they are sought again as the trials grow.
constexpr double end_tolerance = 3e-3;
constexpr double end_steps_per_axis = 1.5;

constexpr Index landmark_count = 100;

class Front final : public Method {
  public:
    Front(const Problem& problem, int density)
        : frontier_(problem),
          outline_(frontier_),
          landmarks_(outline_),
          seen_(problem,
                [this, &problem](TrialId trial) {
                    return landmarks_.depth(landmarks_.share(goals_of(problem, trial)));
                }),
          exploration_(seen_, density),
          start_points_(seen_, false),
          ends_(problem, frontier_, end_tolerance, end_steps_per_axis),
          gaps_(seen_, frontier_),
          climbs_(problem, frontier_, outline_, start_points_),
          variations_(seen_, frontier_, outline_) {}

    Proposal ask(double tolerance, std::span<double> point) override;
    void tell(Ticket ticket, TrialId trial) override;
    void adopt(std::span<const TrialId> trials) override;
    bool global() const override { return true; }
    void transfer(Snapshot& snapshot) override;

  private:
    struct Account {
        double owed = 0;    // turns
        double gains = 0;   // of its recent trials
        double trials = 0;  // their count
    };
    struct Advance {
        double length;     // as a share of the goals' ranges
        std::size_t when;  // the seen's size
    };

    bool settled(double tolerance) const;
    Shares shares() const;
    std::optional<Ticket> ask_lane(Lane lane, std::span<double> point);
    bool enter(TrialId trial);
    double extend_front(TrialId trial);
    void note_advance(double length);
    void credit(Lane lane, double gain);
    void survey_if_due();

    Frontier frontier_;
    Outline outline_;
    Outline landmarks_;  // an earlier and thinner outline: the seen ranks by the depth behind it
    Observations seen_;
    Exploration exploration_;
    StartPoints start_points_;
    Ends ends_;
    Gaps gaps_;
    Climbs climbs_;
    Variations variations_;

    std::array<Account, opening + 1> accounts_{};
    std::vector<Advance> advances_;  // those that no later one has exceeded
    bool opened_ = false;
    std::size_t surveyed_at_ = 0;     // the seen's size when the landmarks were set
    std::size_t ends_sought_at_ = 0;  // and when the ends were last sought
    std::size_t open_ = 0;            // questions
};

Proposal Front::ask(double tolerance, std::span<double> point) {
    if (settled(tolerance)) return {Proposal::converged};
    if (seen_.size() == 0 && !std::exchange(opened_, true)) {
        std::ranges::fill(point, 0.5);
        ++open_;
        return {Proposal::point, Ticket{opening} << lane_shift};
    }
    const Shares share = shares();
    auto order = lanes;
    std::ranges::stable_sort(order, std::greater{},
                             [&](Lane lane) { return accounts_[lane].owed + share[lane]; });
    for (const Lane lane : order) {
        if (share[lane] == 0) continue;
        // A lane that has nothing to ask saves up no turns.
        accounts_[lane].owed = std::max(accounts_[lane].owed - 1, -1.0);
        const auto ticket = ask_lane(lane, point);
        if (!ticket) continue;
        for (const Lane each : lanes) accounts_[each].owed += share[each];
        ++open_;
        return {Proposal::point, (Ticket{lane} << lane_shift) | *ticket};
    }
    return {open_ > 0 ? Proposal::wait : Proposal::exhausted};
}

bool Front::settled(double tolerance) const {
    if (tolerance == 0 || frontier_.trials().empty()) return false;
    std::size_t last = 0;
    for (const auto [length, when] : advances_) {
        if (length > tolerance) last = when;
    }
    return seen_.size() - last >= std::max(last, 100 * seen_.space().dimension());
}

Shares Front::shares() const {
    Shares share{};
    if (seen_.size() < 2 * (seen_.space().dimension() + 1)) {
        share[scouting] = 1;
        return share;
    }
    share = least_turns;
    if (ends_.found()) share[ending] = 0;
    if (frontier_.trials().empty()) share[climbing] = 1;
    const auto rate = [&](Lane lane) {
        return share[lane] > 0 ? accounts_[lane].gains / (accounts_[lane].trials + 1) : 0;
    };
    double rates = 0;
    for (const Lane lane : lanes) rates += rate(lane);
    double sum = 0;
    for (const Lane lane : lanes) {
        if (rates > 0) share[lane] += earned_turns * (rate(lane) / rates);
        sum += share[lane];
    }
    for (double& each : share) each /= sum;
    return share;
}

std::optional<Ticket> Front::ask_lane(Lane lane, std::span<double> point) {
    if (lane == ending) return ends_.ask(point);
    if (lane == climbing) return climbs_.ask(point);
    if (lane == scouting) return exploration_.ask(point);
    if (frontier_.trials().empty()) return std::nullopt;
    if (lane == filling) return gaps_.ask(outline_, point);
    const bool found = lane == shifting ? variations_.shift(point) : variations_.cross(point);
    return found ? std::optional<Ticket>(0) : std::nullopt;
}

void Front::tell(Ticket ticket, TrialId trial) {
    const auto lane = static_cast<Lane>(ticket >> lane_shift);
    ticket &= low_bits(lane_shift);
    --open_;
    const bool fresh = enter(trial);
    const double gain = fresh ? extend_front(trial) : 0;
    credit(lane, gain);
    if (lane == scouting) {
        exploration_.tell(ticket, trial);
    } else if (fresh) {
        exploration_.notice(trial);
    }
    if (lane == ending) ends_.tell(ticket, trial);
    if (lane == filling) gaps_.tell(ticket, trial, gain);
    if (lane == climbing) climbs_.tell(ticket, trial);
    if (lane >= scouting && fresh) start_points_.add({&trial, 1});
    if (lane != filling && gain > 0) gaps_.add({&trial, 1});
    survey_if_due();
}

void Front::adopt(std::span<const TrialId> trials) {
    frontier_.add(trials);
    outline_ = Outline(frontier_);
    std::vector<TrialId> taken = shortlist(seen_.problem(), trials, frontier_.trials());
    std::erase_if(taken, [&](TrialId trial) { return !enter(trial); });
    survey_if_due();
    exploration_.adopt(taken);
    start_points_.add(taken);
    std::vector<TrialId> joined = frontier_.trials();
    std::erase_if(joined, [&](TrialId trial) { return !std::ranges::binary_search(taken, trial); });
    gaps_.add(joined);
    if (!joined.empty()) note_advance(1);
}

/// False if the trial is known already.
bool Front::enter(TrialId trial) {
    ends_.add(trial);
    climbs_.add(trial);
    return seen_.add(trial);
}

/// Returns the hypervolume that the trial adds.
double Front::extend_front(TrialId trial) {
    double gain = 0;
    if (frontier_.add(trial)) {
        const Vector design = outline_.share(goals_of(seen_.problem(), trial));
        // On a scale that knows no range yet, a better design looks just like the last.
        gain = std::max(outline_.gain(design), std::numeric_limits<double>::min());
        note_advance(outline_.designs().cols() == 0 ? 1 : -outline_.depth(design));
        start_points_.add_spent(trial);
    }
    // Until the front has a range, that of the other trials stands in.
    if (gain > 0 || frontier_.trials().size() < 2) outline_ = Outline(frontier_);
    return gain;
}

void Front::note_advance(double length) {
    while (!advances_.empty() && advances_.back().length <= length) advances_.pop_back();
    advances_.push_back({length, seen_.size()});
}

/// Gains span many powers of ten, and one lucky trial must not buy all the turns.
void Front::credit(Lane lane, double gain) {
    for (Account& account : accounts_) {
        account.gains *= memory;
        account.trials *= memory;
    }
    accounts_[lane].gains += std::pow(std::min(gain, 0.1), 0.75);
    ++accounts_[lane].trials;
}

/// Each time the count of trials has grown by an eighth, which keeps the cost of a trial constant.
void Front::survey_if_due() {
    if (seen_.size() <= surveyed_at_ + (surveyed_at_ / 8)) return;
    surveyed_at_ = seen_.size();
    landmarks_ = outline_;
    landmarks_.thin(landmark_count);
    seen_.reassess();
    if (!ends_.found()) ends_sought_at_ = seen_.size();
    // With more than two goals a round of ends is dear, and the gaps' steps reach them along edges.
    const std::size_t growth = seen_.problem().statement.goal_count() > 2 ? 4 : 2;
    if (seen_.size() > growth * ends_sought_at_) ends_.start_over();
}

void Front::transfer(Snapshot& snapshot) {
    snapshot(frontier_, outline_, landmarks_, seen_, exploration_, start_points_);
    snapshot(ends_, gaps_, climbs_, variations_);
    snapshot(accounts_, advances_, opened_, surveyed_at_, ends_sought_at_, open_);
}

}  // namespace

std::unique_ptr<Method> FrontSettings::make(const Problem& problem) const {
    require(problem.statement.goal_count() > 1, "a front needs two goals or more");
    return std::make_unique<Front>(problem, density);
}

}  // namespace evolvent
