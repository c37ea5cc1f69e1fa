#include "evolvent/methods/direct/direct_search.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "evolvent/support/hash.hpp"

namespace evolvent::direct {
namespace {

/// This many boxes from the start, the goal is taken to fall for ever.
constexpr double horizon = 1e20;

/// So it is after this many batches for each coordinate with no narrowing: in an endless valley a
/// walk may crawl too slowly ever to reach the horizon.
constexpr std::uint64_t patience = 25'000;

/// For each coordinate: how many probes there are, and after how many their reach doubles.
constexpr std::uint64_t probes = 100;
constexpr std::uint64_t exploration_per_reach = 4;

/// The first probes' reach, as a share of the box.
constexpr double first_reach = 0.125;

}  // namespace

DirectSearch::DirectSearch(const Problem& problem, std::unique_ptr<Walk> walk,
                           std::uint64_t fingerprint)
    : problem_(&problem), walk_(std::move(walk)), fingerprint_(fingerprint), judge_(problem) {}

Proposal DirectSearch::ask(double tolerance, std::span<double> point) {
    const std::span<const Vertex> wanted = batch();
    if (asked_ == 0) {
        converged_ = walk_->size() <= tolerance;
        if (converged_) return {Proposal::converged};
        if (wanted.empty()) return {Proposal::exhausted};
        if (runs_away(wanted.front())) return {Proposal::diverged};
    }
    if (asked_ == wanted.size()) return {Proposal::wait};
    std::ranges::copy(wanted[asked_].x, point.begin());
    return {Proposal::point, asked_++};
}

void DirectSearch::tell(Ticket ticket, TrialId trial) {
    batch()[ticket].label = trial;
    if (++answered_ == batch().size()) conclude_batch();
}

std::vector<TrialId> DirectSearch::optima() const {
    if ((converged_ || walk_->complete()) && judge_.admissible(best_)) return {best_};
    return {};
}

void DirectSearch::transfer(Snapshot& snapshot) {
    snapshot.expect(fingerprint_);
    snapshot(*walk_, judge_, best_, converged_, narrowest_, since_narrowest_);
    snapshot(asked_, answered_, probing_, probes_sent_, probe_);
}

std::span<Vertex> DirectSearch::batch() { return probing_ ? probe_ : walk_->wanted(); }

/// Nothing is read before the batch is whole, so the order of the answers leaves no trace.
void DirectSearch::conclude_batch() {
    asked_ = answered_ = 0;
    for (const Vertex& vertex : batch()) {
        judge_.note(vertex.label);
        if (best_ == no_trial || judge_.better(vertex.label, best_)) best_ = vertex.label;
    }
    if (problem_->trials->failed(best_)) {
        send_probe();
    } else if (std::exchange(probing_, false)) {
        walk_->start_at(probe_.front().x);
    } else {
        walk_->advance(judge_);
        since_narrowest_ = walk_->size() < narrowest_ ? 0 : since_narrowest_ + 1;
        narrowest_ = std::min(narrowest_, walk_->size());
    }
}

void DirectSearch::send_probe() {
    const std::size_t dimension = problem_->space.dimension();
    probing_ = true;
    probe_.clear();
    if (probes_sent_ == probes * dimension) return;
    const auto doublings = static_cast<int>(probes_sent_ / (exploration_per_reach * dimension));
    Point x(dimension);
    for (std::size_t j = 0; j < dimension; ++j) {
        const Axis& axis = problem_->space.axis(j);
        const double reach = std::ldexp(first_reach * axis.extent(), doublings);
        x[j] = std::lerp(std::max(axis.start() - reach, axis.lower()),
                         std::min(axis.start() + reach, axis.upper()), scatter(probes_sent_, j));
        if (axis.discrete()) x[j] = axis.encode(axis.decode(x[j]));
    }
    probe_.push_back({std::move(x)});
    ++probes_sent_;
}

bool DirectSearch::runs_away(const Vertex& vertex) const {
    if (since_narrowest_ > patience * vertex.x.size()) return true;
    for (std::size_t j = 0; j < vertex.x.size(); ++j) {
        const Axis& axis = problem_->space.axis(j);
        if (!(std::abs(vertex.x[j] - axis.start()) <= horizon * axis.extent())) return true;
    }
    return false;
}

}  // namespace evolvent::direct
