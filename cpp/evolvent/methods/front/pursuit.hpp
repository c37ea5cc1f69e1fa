// One descent at a time, each on a scalarization of its own.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "evolvent/methods/trust_region/descent.hpp"

namespace evolvent {

class Pursuit {
  public:
    explicit Pursuit(Problem problem) : problem_(std::move(problem)), seen_(problem_) {}
    Pursuit(const Pursuit&) = delete;
    Pursuit& operator=(const Pursuit&) = delete;
    ~Pursuit() = default;

    /// To be shown every trial, before any `tell` of it.
    void add(TrialId trial) { seen_.add(trial); }

    /// Drops the descent, and ranks the observations by this scalarization.
    void aim(Scalarization scalarization);
    void start(TrialId trial, double radius);
    void drop() { running_ = false; }

    bool running() const { return running_; }
    const Observations& seen() const { return seen_; }
    const Descent& descent() const { return descent_; }

    /// Nothing if the descent waits, or has ended. Tickets have 56 bits.
    std::optional<Ticket> ask(double tolerance, std::span<double> point);

    /// False if that descent has been dropped.
    bool tell(Ticket ticket, TrialId trial);

    void transfer(Snapshot& snapshot) {
        snapshot(problem_.statement, seen_, descent_, number_, running_);
    }

  private:
    Problem problem_;
    Observations seen_;
    Descent descent_;
    std::uint32_t number_ = 0;
    bool running_ = false;
};

}  // namespace evolvent
