// A trust-region descent on a quadratic surrogate of each output.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/local/archive.hpp"
#include "evolvent/local/region.hpp"
#include "evolvent/local/surrogate.hpp"

namespace evolvent {

class Descent {
  public:
    Descent() = default;
    Descent(const Archive& archive, TrialId start, double radius, bool hold_discrete = false);

    Proposal ask(const Archive& archive, double tolerance, std::span<double> point);
    void tell(const Archive& archive, Ticket ticket, TrialId trial);

    TrialId best() const { return best_; }
    TrialId centre() const { return centre_; }
    double reach(const Space& space) const { return region_.reach(space); }
    double stride() const { return stride_; }
    double pace() const { return pace_; }
    double goal() const { return models_[0].value; }
    double shortfall() const;
    std::uint32_t steps() const { return steps_; }
    bool waiting() const { return !questions_.empty(); }

    void transfer(Snapshot& snapshot);

  private:
    struct Question {
        Ticket ticket = 0;
        std::vector<double> point;
        bool is_step = false;
        double length = 0;
        double doubt = 0;
        Vector expected;
        double promise = 0;

        void transfer(Snapshot& snapshot) { snapshot(ticket, point, is_step, length, doubt, expected, promise); }
    };
    struct Sample {
        Matrix sites;
        Matrix changes;
        Matrix failures;
    };

    void reset_region(const Archive& archive, std::vector<std::size_t> moving, double radius);
    void hold_coarse_axes(const Archive& archive);
    Sample gather(const Archive& archive);
    Design refit(const Sample& sample);
    Proposal ask_more(const Archive& archive, const Sample& sample, std::span<double> point);
    Proposal probe(const Archive& archive, const Design& design, const Walls& walls, std::span<double> point);
    std::optional<Question> plan_step(const Archive& archive, const Walls& walls);
    Step solve(const Archive& archive, Walls walls, std::span<const Quadratic> limits) const;
    Proposal pose(Question question, std::span<double> point);
    Vector predict(const Vector& z) const;
    double merit(const Vector& values) const;
    void judge(const Archive& archive, const Question& question, TrialId trial);
    void reshape(const Space& space);
    void resize(const Space& space, double factor);
    void recentre(const Archive& archive, TrialId trial);

    Region region_;
    TrialId centre_ = no_trial;
    TrialId best_ = no_trial;
    std::vector<TrialId> nearby_;
    std::vector<TrialId> past_centres_;
    std::vector<Quadratic> models_;  // the goal, then each limit's excess
    Smoothness smoothness_;
    Vector multipliers_;
    Vector penalties_;
    Vector errors_;
    double error_length_ = 1;
    std::vector<Question> questions_;
    Ticket next_ticket_ = 0;
    std::uint32_t probes_due_ = 0;
    std::uint32_t probes_made_ = 0;
    std::uint32_t steps_ = 0;
    std::uint32_t fits_ = 0;
    std::uint32_t idle_rounds_ = 0;
    double pace_ = 0;
    double stride_ = 0;
    std::uint32_t excuses_ = 0;
};

}  // namespace evolvent
