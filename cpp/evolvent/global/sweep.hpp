// Global searches along the axes through the best trial.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/local/archive.hpp"

namespace evolvent {

class Sweep {
  public:
    explicit Sweep(const Archive& archive) : archive_(&archive) {}

    std::optional<Ticket> ask(std::span<double> point);
    void tell(Ticket ticket, TrialId trial);

    /// The share of the lines' samples at which the goal bends downward.
    double roughness() const;
    double additivity() const { return (additive_ + 0.5) / (tests_ + 1.0); }

    void transfer(Snapshot& snapshot) { snapshot(lines_, base_, turn_, questions_, tests_, additive_, bends_, dents_); }

  private:
    struct Sample {
        double at;
        double rise;
    };
    struct Line {
        std::vector<Sample> samples;
        std::uint32_t visits = 0;
        void transfer(Snapshot& snapshot) { snapshot(samples, visits); }
    };
    struct Question {
        Ticket ticket;
        TrialId base;
        std::uint32_t axis;
        double expected;
    };

    void follow_the_best();
    std::optional<double> next_on(Line& line, const Axis& axis);

    const Archive* archive_;
    std::vector<Line> lines_;
    TrialId base_ = no_trial;
    std::uint64_t turn_ = 0;
    std::vector<Question> questions_;
    double tests_ = 0;
    double additive_ = 0;
    double bends_ = 0;
    double dents_ = 0;
};

}  // namespace evolvent
