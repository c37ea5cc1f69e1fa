#include "evolvent/portfolio/portfolio.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <utility>

#include "evolvent/support/require.hpp"
#include "evolvent/surrogate/quadratic.hpp"

namespace evolvent {
namespace {

/// A ticket is a member's place, and that one's own ticket.
constexpr unsigned member_shift = 60;
constexpr Ticket own_bits = (Ticket{1} << member_shift) - 1;
constexpr std::size_t most_members = std::size_t{1} << (64 - member_shift);

constexpr double fewest_turns = 1e-4;

/// How much of a gain outlasts a trial.
constexpr double memory = 0.85;

/// Gains span many powers of ten, and one lucky trial must not buy all the turns.
double worth_of(double gain) { return std::pow(std::min(gain, 0.1), 0.75); }

double rate_of(const Account& account) { return account.gains / (account.recent + 1); }

}  // namespace

Portfolio::Portfolio(const Problem& problem, Observations::Judge judge, bool starts_in_turn,
                     Terms terms)
    : situation_{Observations(problem, std::move(judge)), {}, 0},
      start_points_(situation_.seen, starts_in_turn),
      terms_(terms) {}

void Portfolio::enlist(std::string name, Proposer& proposer) {
    require(members_.size() < most_members, "a portfolio has room for 16 proposers");
    members_.push_back({std::move(name), &proposer});
}

void Portfolio::leave_out(std::span<const std::string> names) {
    for (const std::string& name : names) {
        const auto is_it = [&](const Member& member) { return member.name == name; };
        require(std::erase_if(members_, is_it) > 0, "the portfolio has no proposer of that name");
    }
}

std::vector<std::pair<std::string, double>> Portfolio::spending() const {
    std::vector<std::pair<std::string, double>> spent;
    spent.reserve(members_.size());
    for (const Member& each : members_) spent.emplace_back(each.name, each.proposer->account.spent);
    return spent;
}

/// A member's turns are 1 / weight apart in a time of their own, and the earliest goes first.
Proposal Portfolio::ask(double tolerance, std::span<double> point) {
    if (settled(tolerance)) return {Proposal::converged};
    prepare();
    weigh();
    turns_.clear();
    for (std::size_t i = 0; i < members_.size(); ++i) {
        const double interval = 1 / members_[i].weight;
        const double due = std::max(members_[i].served + interval, time_ - interval);
        if (members_[i].weight > 0) turns_.emplace_back(interval > 0 ? due : -infinity, i);
    }
    std::ranges::sort(turns_);
    for (std::size_t turn = 0; turn < turns_.size(); ++turn) {
        const auto [due, member] = turns_[turn];
        Proposer& proposer = *members_[member].proposer;
        const auto own = proposer.ask(point);
        if (!own) continue;
        assert(*own <= own_bits);
        situation_.seen.space().repair(point);
        if (due > -infinity) {
            // One that has nothing to ask saves up no turns.
            time_ = due;
            for (Member& each : members_) {
                if (each.weight == 0) each.served = due;
            }
            for (std::size_t k = 0; k <= turn; ++k) members_[turns_[k].second].served = due;
        }
        // Trials that are under way together could not learn from each other, and count for less.
        proposer.account.barren += 1 / static_cast<double>(situation_.open.size() + 1);
        ++proposer.account.idle;
        ++proposer.account.spent;
        const Ticket ticket = (Ticket{member} << member_shift) | *own;
        situation_.open.push_back({ticket, {point.begin(), point.end()}});
        return {Proposal::point, ticket, proposer.repeated(*own)};
    }
    return {situation_.crowded() ? Proposal::wait : Proposal::exhausted};
}

void Portfolio::weigh() {
    const auto competes = [](const Claim& claim) {
        return claim.turns > 0 && claim.turns < infinity;
    };
    double claimed = 0;
    double rates = terms_.slight_rate;
    for (Member& member : members_) {
        member.claim = member.proposer->claim();
        if (!competes(member.claim)) continue;
        claimed += member.claim.faded(member.proposer->account);
        rates += rate_of(member.proposer->account);
    }
    for (Member& member : members_) {
        const Claim& claim = member.claim;
        const Account& account = member.proposer->account;
        member.weight = claim.turns;
        if (!competes(claim)) continue;
        const double earned = terms_.earnings * claimed * rate_of(account) / rates;
        member.weight = std::clamp((claim.turns + earned) * claim.fading(account), fewest_turns,
                                   claim.most_turns);
    }
}

void Portfolio::tell(Ticket ticket, TrialId trial) {
    // Some give all their questions one ticket, so the point tells those apart.
    auto& open = situation_.open;
    const std::size_t member = ticket >> member_shift;
    const std::optional<Gain> gain = enter(trial);
    open.erase(std::ranges::min_element(open, {}, [&](const OpenQuestion& question) {
        if (question.ticket != ticket) return infinity;
        return (as_column(question.point) - as_column(situation_.seen.point(trial))).squaredNorm();
    }));
    credit(member, gain.value_or(Gain{}));
    for (std::size_t i = 0; i < members_.size(); ++i) {
        if (i != member && gain) members_[i].proposer->notice(trial);
    }
    Proposer& asker = *members_[member].proposer;
    asker.tell(ticket & own_bits, trial);
    if (!gain) return;
    if (asker.roams(trial)) start_points_.add({&trial, 1});
    review();
}

void Portfolio::credit(std::size_t member, Gain gain) {
    for (const Member& each : members_) {
        each.proposer->account.gains *= memory;
        each.proposer->account.recent *= memory;
    }
    Account& account = members_[member].proposer->account;
    ++account.recent;
    if (gain.size == 0) return;
    account.gains += worth_of(gain.size);
    account.idle = 0;
    if (gain.news) account.barren = 0;
    finder_ = member;
}

void Portfolio::share_out(std::span<const TrialId> trials) {
    if (std::ranges::count(trials, situation_.seen.best()) > 0) finder_ = SIZE_MAX;
    situation_.inherited += static_cast<double>(trials.size());
    for (const Member& member : members_) member.proposer->adopt(trials);
    start_points_.add(trials);
}

const Proposer* Portfolio::finder() const {
    return finder_ < members_.size() ? members_[finder_].proposer : nullptr;
}

void Portfolio::transfer(Snapshot& snapshot) {
    snapshot.expect(members_.size());
    snapshot(situation_, start_points_, time_, finder_);
    for (Member& member : members_) {
        snapshot(member.served, member.proposer->account, *member.proposer);
    }
}

}  // namespace evolvent
