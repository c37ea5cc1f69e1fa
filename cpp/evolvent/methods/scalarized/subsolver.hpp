// A method at work for another, on a statement that changes now and then.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "evolvent/run/method.hpp"

namespace evolvent {

/// For each new problem the method is rebuilt from the trials. Its owner sees to it that the same
/// problem is in place before a snapshot is read.
class Subsolver {
  public:
    Subsolver(std::shared_ptr<const MethodSettings> settings, Surrogates& surrogates)
        : settings_(std::move(settings)), surrogates_(&surrogates) {}

    void restate(Problem problem, std::span<const TrialId> trials);

    /// All else needs a problem.
    bool stated() const { return problem_ != nullptr; }
    const Problem& problem() const { return *problem_; }
    Method& method() const { return *method_; }

    /// Its tickets are small numbers, which leave the owner room for marks of its own.
    Proposal ask(double tolerance, std::span<double> point);

    /// False if the method that asked has since been rebuilt, and so has not seen the trial.
    bool tell(Ticket ticket, TrialId trial);

    void transfer(Snapshot& snapshot) { snapshot(questions_, asked_, *method_); }

  private:
    struct Question {
        Ticket number;
        Ticket ticket;  // the method's
    };

    std::shared_ptr<const MethodSettings> settings_;
    Surrogates* surrogates_;
    std::unique_ptr<Problem> problem_;
    std::unique_ptr<Method> method_;
    std::vector<Question> questions_;
    Ticket asked_ = 0;
};

}  // namespace evolvent
