#include "evolvent/methods/mgags/weight_grid.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "evolvent/methods/front/frontier.hpp"
#include "evolvent/support/hash.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

using Weights = std::vector<double>;

/// A grid is made finer until it has this many weight vectors.
constexpr std::size_t full_grid = 50;

/// A turn ends when MGAGS has narrowed to this share of the box, which halves whenever all have.
constexpr double first_accuracy = 0.05;

/// All ways to share `parts` among the goals after those that `head` has served.
void share_out(int parts, std::size_t goals, Weights head, std::vector<Weights>& grid) {
    head.push_back(parts);
    if (head.size() == goals) return grid.push_back(head);
    for (int own = parts; own >= 0; --own) {
        head.back() = own;
        share_out(parts - own, goals, head, grid);
    }
}

/// In a scattered order, so that a round which is cut short has still seen all of the front.
std::vector<Weights> simplex_grid(int parts, std::size_t goals) {
    std::vector<Weights> grid;
    share_out(parts, goals, {}, grid);
    std::ranges::stable_sort(grid, {}, [](const Weights& weights) { return hash_of(weights); });
    for (Weights& weights : grid) {
        for (double& weight : weights) weight /= parts;
    }
    return grid;
}

class WeightGrid final : public Method {
  public:
    WeightGrid(const Problem& problem, const MgagsSettings& settings)
        : problem_(problem),
          frontier_(problem_),
          mgags_(problem_, settings),
          grid_(simplex_grid(parts_, problem.statement.goal_count())) {}

    Proposal ask(double tolerance, std::span<double> point) override;

    void tell(Ticket ticket, TrialId trial) override {
        frontier_.add(trial);
        mgags_.tell(ticket, trial);
        ++count_;
    }

    void adopt(std::span<const TrialId> trials) override {
        frontier_.add(trials);
        count_ += trials.size();
        if (turn_ > 0) return mgags_.adopt(trials);
        unscored_.insert(unscored_.end(), trials.begin(), trials.end());
    }

    bool global() const override { return true; }

    void transfer(Snapshot& snapshot) override {
        snapshot(problem_.statement, frontier_, mgags_, parts_, grid_, turn_, count_, allowance_);
        snapshot(unscored_, accuracy_, reached_, all_narrowed_);
    }

  private:
    void next_turn();
    void next_round();

    Problem problem_;  // with the scalarization of this turn
    Frontier frontier_;
    Mgags mgags_;
    std::vector<TrialId> unscored_;  // stored trials, which wait for the first weights
    int parts_ = 1;
    std::vector<Weights> grid_;
    std::size_t turn_ = 0;
    std::size_t count_ = 0;      // of trials
    std::size_t allowance_ = 0;  // of those that are left in this turn
    double accuracy_ = first_accuracy;
    double reached_ = 1;  // the accuracy that a whole round on the full grid has reached
    bool all_narrowed_ = true;
};

Proposal WeightGrid::ask(double tolerance, std::span<double> point) {
    if (reached_ <= tolerance) return {Proposal::converged};
    if (allowance_ > 0) {
        const Proposal proposal = mgags_.ask(accuracy_, point);
        if (proposal.kind == Proposal::point && --allowance_ == 0) all_narrowed_ = false;
        if (proposal.kind != Proposal::converged) return proposal;
    }
    // Every turn makes a trial, or one call might score all trials fifty times.
    next_turn();
    return mgags_.ask(0, point);
}

void WeightGrid::next_turn() {
    if (turn_ == grid_.size()) next_round();
    const Scale scale = frontier_.scale();
    problem_.statement.scalarize(Scalarization(scale, scale.best, grid_[turn_++], slight_alpha));
    mgags_.restate();
    mgags_.adopt(std::exchange(unscored_, {}));
    allowance_ = (2 * problem_.space.dimension()) + (count_ / 64);
}

void WeightGrid::next_round() {
    if (grid_.size() < full_grid) {
        parts_ *= 2;
        grid_ = simplex_grid(parts_, problem_.statement.goal_count());
    } else if (all_narrowed_) {
        reached_ = accuracy_;
        accuracy_ /= 2;
    }
    turn_ = 0;
    all_narrowed_ = true;
}

}  // namespace

std::unique_ptr<Method> GridSettings::make(const Problem& problem,
                                           Surrogates& /*surrogates*/) const {
    require(problem.statement.goal_count() > 1, "a front needs two goals or more");
    return std::make_unique<WeightGrid>(problem, mgags);
}

}  // namespace evolvent
