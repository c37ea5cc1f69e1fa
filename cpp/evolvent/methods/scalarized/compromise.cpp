#include "evolvent/methods/scalarized/compromise.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>

#include "evolvent/core/incumbent.hpp"
#include "evolvent/core/shortlist.hpp"
#include "evolvent/methods/front/ends.hpp"
#include "evolvent/methods/scalarized/subsolver.hpp"
#include "evolvent/support/hash.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

/// An error in an end's place is one of the same order in the scale, and so in the answer.
constexpr double scale_tolerance = 1e-4;
constexpr double scale_steps_per_axis = 12;

/// While the ends are sought, a global method gets one turn in so many: any budget buys an answer.
constexpr std::uint64_t turns_a_round = 4;

/// A smaller drift of the scale is not worth losing the method's state for.
constexpr double slight_drift = 0.02;

constexpr Ticket ends_mark = Ticket{1} << 63U;

class Compromise final : public Method {
  public:
    Compromise(const Problem& problem, Surrogates& surrogates, CompromiseSettings settings)
        : settings_(std::move(settings)),
          problem_(&problem),
          frontier_(problem),
          subsolver_(settings_.method, surrogates),
          incumbent_(problem) {
        if (settings_.ends) {
            ends_ =
                std::make_unique<Ends>(problem, frontier_, scale_tolerance, scale_steps_per_axis);
        }
        restate(frontier_.scale(), {});
    }

    Proposal ask(double tolerance, std::span<double> point) override;
    void tell(Ticket ticket, TrialId trial) override;
    void adopt(std::span<const TrialId> trials) override;
    bool global() const override { return subsolver_.method().global(); }
    std::vector<TrialId> optima() const override { return subsolver_.method().optima(); }
    std::optional<Scale> scale() const override { return scale_; }
    std::optional<TrialId> best() const override { return incumbent_.trial(); }
    void transfer(Snapshot& snapshot) override;

  private:
    bool seeking_ends() const { return ends_ && !ends_->found(); }
    std::optional<Proposal> ask_ends(std::span<double> point);
    void take_in(std::span<const TrialId> trials);
    bool rescale_if_due();
    void restate(Scale scale, std::span<const TrialId> trials);

    CompromiseSettings settings_;
    const Problem* problem_;
    Frontier frontier_;
    std::unique_ptr<Ends> ends_;
    Scale scale_;
    Subsolver subsolver_;
    Incumbent incumbent_;
    std::vector<TrialId> shown_;
    std::size_t checked_at_ = 0;  // their count when the scale was last looked at
    std::uint64_t turns_ = 0;
};

Proposal Compromise::ask(double tolerance, std::span<double> point) {
    // It takes a slope's worth of trials to have any scale at all.
    const bool ripe = shown_.size() > point.size();
    if (seeking_ends() && ripe && (!global() || turns_++ % turns_a_round != 0)) {
        if (const auto proposal = ask_ends(point)) return *proposal;
    }
    const Proposal proposal = subsolver_.ask(seeking_ends() ? 0 : tolerance, point);
    if (proposal.kind == Proposal::point || !seeking_ends()) return proposal;
    if (const auto instead = ask_ends(point)) return *instead;
    if (!seeking_ends()) return subsolver_.ask(tolerance, point);
    return incumbent_.trial() == no_trial ? proposal : Proposal{Proposal::wait};
}

std::optional<Proposal> Compromise::ask_ends(std::span<double> point) {
    if (const auto ticket = ends_->ask(point)) return {{Proposal::point, ends_mark | *ticket}};
    if (ends_->found()) restate(frontier_.scale(), shown_);
    return std::nullopt;
}

/// The method sees the ends' trials only when it is rebuilt, which it is after the last.
void Compromise::tell(Ticket ticket, TrialId trial) {
    const bool fresh = shown_.empty() || trial > shown_.back();
    if (fresh) take_in({&trial, 1});
    if ((ticket & ends_mark) != 0) {
        const bool sought = seeking_ends();
        ends_->add(trial);
        ends_->tell(ticket ^ ends_mark, trial);
        if (sought && ends_->found()) restate(frontier_.scale(), shown_);
    } else if (!subsolver_.tell(ticket, trial) && fresh) {
        subsolver_.method().adopt({&trial, 1});
    }
    rescale_if_due();
}

void Compromise::adopt(std::span<const TrialId> trials) {
    take_in(trials);
    if (!rescale_if_due()) subsolver_.method().adopt(trials);
}

void Compromise::take_in(std::span<const TrialId> trials) {
    shown_.insert(shown_.end(), trials.begin(), trials.end());
    frontier_.add(trials);
    for (const TrialId trial : trials) incumbent_.offer(trial);
    if (!ends_) return;
    for (const TrialId trial : shortlist(*problem_, trials, frontier_.trials())) ends_->add(trial);
}

/// Each time the count has grown by a quarter, which keeps the cost of a trial constant. Returns
/// whether the method has been rebuilt.
bool Compromise::rescale_if_due() {
    // A local method would start over.
    if (!global() && !seeking_ends()) return false;
    if (shown_.size() <= checked_at_ + (checked_at_ / 4)) return false;
    checked_at_ = shown_.size();
    Scale scale = frontier_.scale();
    const bool blank = std::ranges::max(scale_.range) == 0;
    if (!blank && scale.drift_from(scale_) < slight_drift) return false;
    if (ends_ && ends_->found()) ends_->start_over();
    restate(std::move(scale), shown_);
    return true;
}

void Compromise::restate(Scale scale, std::span<const TrialId> trials) {
    scale_ = std::move(scale);
    Problem problem = *problem_;
    problem.statement = settings_.preference.scalarized(problem.statement, scale_);
    subsolver_.restate(std::move(problem), trials);
    incumbent_ = Incumbent(subsolver_.problem());
    for (const TrialId trial : shown_) incumbent_.offer(trial);
}

void Compromise::transfer(Snapshot& snapshot) {
    const auto& [weights, reference] = settings_.preference;
    snapshot.expect(hash_of(reference, hash_of(weights)), settings_.ends);
    snapshot(frontier_, scale_, shown_, checked_at_, turns_);
    if (ends_) snapshot(*ends_);
    if (snapshot.reading()) restate(scale_, {});
    snapshot(subsolver_);
}

}  // namespace

Preference::Preference(std::vector<double> goal_weights, std::vector<double> reference_point)
    : weights(std::move(goal_weights)), reference(std::move(reference_point)) {
    const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
    require(sum > 0 && std::ranges::min(weights) >= 0, "weights are at least 0, and not all 0");
    for (double& weight : weights) weight /= sum;
}

Statement Preference::scalarized(Statement statement, const Scale& scale) const {
    const std::size_t goals = statement.goal_count();
    require(scale.best.size() == goals && weights.size() == goals &&
                (reference.empty() || reference.size() == goals),
            "each goal needs a scale and a weight, and a reference value if any has one");
    std::vector<double> origin = scale.best;
    for (std::size_t i = 0; i < reference.size(); ++i) {
        origin[i] = statement.oriented(reference[i], i);
    }
    statement.scalarize(Scalarization(scale, origin, weights, slight_alpha));
    return statement;
}

std::unique_ptr<Method> CompromiseSettings::make(const Problem& problem,
                                                 Surrogates& surrogates) const {
    return std::make_unique<Compromise>(problem, surrogates, *this);
}

Scale stored_scale(const Problem& problem) {
    std::vector<TrialId> inside;
    for (TrialId trial = 0; trial < problem.trials->size(); ++trial) {
        if (problem.usable(trial)) inside.push_back(trial);
    }
    Frontier frontier(problem);
    frontier.add(inside);
    return frontier.scale();
}

}  // namespace evolvent
