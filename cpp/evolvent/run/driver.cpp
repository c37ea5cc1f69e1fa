#include "evolvent/run/driver.hpp"

#include <algorithm>
#include <vector>

namespace evolvent {

bool drive(Run& run, const Model& model, std::uint64_t trials, double seconds, double& model_time) {
    std::vector<double> x(run.problem().space.parameter_count());
    std::vector<double> outputs(run.problem().statement.output_count());
    const auto began = Clock::now();
    for (std::uint64_t made = 0; made < trials; ++made) {
        const auto question = run.ask();
        if (!question) return true;
        std::ranges::copy(question->x, x.begin());
        const auto asked = Clock::now();
        try {
            model(x, outputs);
        } catch (...) {
            run.abandon(question->number);
            throw;
        }
        const auto answered = Clock::now();
        model_time += seconds_between(asked, answered);
        run.tell(question->number, outputs);
        if (seconds_between(began, answered) >= seconds) break;
    }
    return false;
}

}  // namespace evolvent
