// Runs a model in this thread: ask, evaluate, tell.
#pragma once

#include <functional>
#include <span>

#include "evolvent/run/run.hpp"

namespace evolvent {

/// Fills in the outputs at x, which is its own copy. Returns whether it has failed, which a
/// NaN among them says as well.
using Model = std::function<bool(std::span<double> x, std::span<double> outputs)>;

/// When a loop over trials hands back to its caller, who has Ctrl-C and the disk to see to.
struct Pause {
    double slice;  ///< after this many seconds in all
    double slow;   ///< after any one trial that took this long
};

/// Makes trials until the call ends or a pause is due. Returns whether the call has ended.
/// If the model throws, nothing is recorded, and its point is the next to be asked.
bool drive(Run& run, const Model& model, Pause pause);

/// Tries the rows of `points` in turn, until a pause is due. It fills in a row of `outputs` and
/// then a duration for each, so the durations show how far it came, even if the model throws.
void evaluate(const Model& model, std::span<const double> points, std::span<double> outputs,
              std::span<double> durations, Pause pause);

}  // namespace evolvent
