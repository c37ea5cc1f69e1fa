// Runs a model in this thread: ask, evaluate, tell.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "evolvent/run/run.hpp"

namespace evolvent {

/// Fills in the outputs at x, which is its own copy. A failed trial has a NaN among them.
using Model = std::function<void(std::span<double> x, std::span<double> outputs)>;

/// Makes trials until the call ends, `trials` are made or `seconds` have passed, so that the caller
/// can look up from time to time. Returns whether the call has ended.
///
/// The model's time is added to `model_time`. If the model throws, nothing is recorded, and its
/// point is the next to be asked.
bool drive(Run& run, const Model& model, std::uint64_t trials, double seconds, double& model_time);

}  // namespace evolvent
