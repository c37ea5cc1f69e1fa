#include "evolvent/run/driver.hpp"

#include <algorithm>
#include <cstddef>
#include <vector>

namespace evolvent {
namespace {

/// Times the trials of one slice.
class Slice {
  public:
    explicit Slice(Pause pause) : pause_(pause) {}

    /// The time since the last trial is not the model's.
    void restart() { asked_ = watch_.seconds(); }

    /// The model may change `x`.
    Answer time(const Model& model, std::span<double> x, std::span<double> outputs) {
        const bool failed = model(x, outputs);
        const double answered = watch_.seconds();
        const double duration = std::max(answered - asked_, 0.0);
        asked_ = answered;
        due_ = duration >= pause_.slow || answered >= pause_.slice;
        return {outputs, duration, failed};
    }

    bool pause_due() const { return due_; }

  private:
    Pause pause_;
    Stopwatch watch_;
    double asked_ = 0;
    bool due_ = false;
};

}  // namespace

EVOLVENT_FLATTEN bool drive(Run& run, const Model& model, Pause pause) {
    std::vector<double> x(run.problem().space.parameter_count());
    std::vector<double> outputs(run.trials().output_count());
    for (Slice slice(pause); !slice.pause_due();) {
        const Wait* const wait = run.take();
        if (wait == nullptr) return true;
        const Wait::Mark mark = wait->mark;
        std::ranges::copy(wait->x, x.begin());
        Answer answer{};
        try {
            slice.restart();
            answer = slice.time(model, x, outputs);
        } catch (...) {
            run.abandon_taken(mark);
            throw;
        }
        run.tell_taken(mark, answer);
    }
    return false;
}

EVOLVENT_FLATTEN void evaluate(const Model& model, std::span<const double> points,
                               std::span<double> outputs, std::span<double> durations,
                               Pause pause) {
    if (durations.empty()) return;
    std::vector<double> x(points.size() / durations.size());
    const std::size_t width = outputs.size() / durations.size();
    Slice slice(pause);
    for (std::size_t row = 0; row < durations.size() && !slice.pause_due(); ++row) {
        std::ranges::copy(points.subspan(row * x.size(), x.size()), x.begin());
        durations[row] = slice.time(model, x, outputs.subspan(row * width, width)).duration;
    }
}

}  // namespace evolvent
