// A trust-region descent on a quadratic surrogate of each output.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/methods/trust_region/planner.hpp"
#include "evolvent/run/method.hpp"

namespace evolvent {

/// Asks for two kinds of trial. A *step* is the surrogates' best point in the region. A *probe*
/// lies on the region's edge in the worst-covered direction. A failed step leads to probes if the
/// coverage was poor, and else shrinks the region.
///
/// It need not wait for answers. Each that comes is fitted at once, and if that moves the best
/// point away from the steps under way, it takes another. Else it tries a shorter step, in case
/// the long one fails, and then probes around the long one, in case it succeeds.
///
/// A discrete axis moves until the region is narrower than its step; labels never do. The caller
/// adds each trial to the observations before it tells it.
class Descent {
  public:
    enum class Axes : std::uint8_t { ordered, continuous };

    Descent() = default;

    /// `start` must not have failed. `radius` is a share of the box.
    Descent(const Observations& seen, TrialId start, double radius, Axes axes = Axes::ordered,
            Lens lens = {});

    /// It has converged when the region is narrower than `tolerance`, or there is nothing to gain.
    Proposal ask(const Observations& seen, double tolerance, std::span<double> point);
    void tell(const Observations& seen, Ticket ticket, TrialId trial);

    bool waiting() const { return !questions_.empty(); }
    TrialId best() const { return best_; }

    /// The trial of the lowest merit, which may break a limit a little.
    TrialId centre() const { return centre_; }
    double goal() const { return planner_.goal(); }
    double shortfall() const { return planner_.shortfall(); }

    /// Whether the trials around it all have the same goal.
    bool on_plateau() const { return region_.size() > 0 && planner_.flat(); }

    /// Whether the last step was short and kept its promise, or there was none to take.
    bool calm() const { return calm_; }

    std::uint32_t steps() const { return steps_; }
    double reach(const Space& space) const { return region_.reach(space); }

    /// What recent steps have promised in merit, and their length as a share of the box.
    double pace() const { return pace_; }
    double stride() const { return stride_; }

    void transfer(Snapshot& snapshot);

  private:
    struct Question {
        Ticket ticket = 0;
        std::vector<double> point;
        Vector expected;            // the surrogates' values; empty for a probe
        TrialId origin = no_trial;  // the centre when it was asked
        double reach = 0;           // the region's then
        double promise = 0;
        double length = 0;
        bool excusable = false;  // whether poor coverage may be to blame if it fails
        bool fenced = false;
        bool reserve = false;  // a shorter step, beside a long one
        bool crowded = false;  // whether another question was open at any time beside it

        bool is_step() const { return expected.size() > 0; }
        void transfer(Snapshot& snapshot) {
            snapshot(ticket, point, expected, origin, reach, promise, length);
            snapshot(excusable, fenced, reserve, crowded);
        }
    };

    void begin_on(const Observations& seen, std::vector<std::size_t> moving, double radius);
    void hold_coarse_axes(const Observations& seen);
    QuadraticFit refit(const Observations& seen, const Sample& sample);
    double doubt() const;
    std::optional<Question> question_meanwhile(const Observations& seen);
    const Question* open_step_near(const Question& planned) const;
    std::optional<Question> probe_ahead(const Observations& seen, const Question& open_step) const;
    std::optional<Question> probe_meanwhile(const Observations& seen);
    Question probe(const Space& space, Vector forth, const Walls& walls);
    void plan_probes(const Sample& sample, const Vector& first, double least_doubt);
    std::optional<Question> step(const Problem& problem, const Walls& walls, bool fenced);
    Proposal pose(Question question, std::span<double> point);
    void count_step(const Question& question);
    double merit_to_beat(const Observations& seen) const;
    void judge(const Observations& seen, const Question& question, TrialId trial);
    void judge_in_crowd(const Observations& seen, const Question& question, TrialId trial);
    double growth_after(const Question& question, double ratio);
    double most_growth(const Space& space, double widest) const;
    void resize(const Space& space, double factor);
    void recentre(const Observations& seen, TrialId trial);

    Lens lens_;
    Region region_;
    Vicinity vicinity_;
    Planner planner_;
    TrialId centre_ = no_trial;
    TrialId best_ = no_trial;
    std::vector<TrialId> past_centres_;
    std::vector<Question> questions_;
    std::vector<Vector> planned_probes_;  // their directions, the next one last
    Ticket next_ticket_ = 0;
    std::uint32_t steps_ = 0;
    std::uint32_t probes_due_ = 0;
    std::uint32_t probes_made_ = 0;  // since the last step or shrinking
    std::uint32_t excuses_ = 0;      // failed steps in a row that did not shrink the region
    std::uint32_t idle_rounds_ = 0;  // shrinkings in a row for want of a step
    bool calm_ = false;
    bool fitted_ = false;  // to the last answer
    bool spent_ = false;   // whether it has nothing to ask before the next
    double doubt_ = 0;     // of the last fit
    double pace_ = 0;
    double stride_ = 0;
};

}  // namespace evolvent
