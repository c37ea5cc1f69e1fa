#include "evolvent/run/run.hpp"

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>

#include "bindings/bindings.hpp"

namespace evolvent::bindings {
namespace {

Run& idle(Run& run) {
    as_store(run.trials()).require_idle();
    return run;
}

std::unique_ptr<Run> make_run(const Space& space, const Statement& statement,
                              const std::shared_ptr<Store>& trials, const MethodSettings& method,
                              const py::bytes& snapshot) {
    const std::string_view state = snapshot;
    const auto make = [&] {
        return std::make_unique<Run>(space, statement, trials, method, state);
    };
    if (trials->shared()) return make();
    const Store::Own own(*trials);
    const Unlocked unlocked;
    return make();
}

void begin(Run& run, std::optional<std::uint64_t> max_trials, std::optional<double> tolerance,
           std::optional<double> target, std::optional<double> max_time) {
    idle(run).begin({max_trials, tolerance, target, max_time});
}

void start_at(Run& run, const Array<double>& x) {
    idle(run).start_at(as_vector(x, run.problem().space.parameter_count(), "x"));
}

std::optional<std::pair<std::uint64_t, Array<double>>> ask(Run& run) {
    const auto question = idle(run).ask();
    if (!question) return std::nullopt;
    return std::pair<std::uint64_t, Array<double>>(question->number, to_array(question->x));
}

bool tell(Run& run, std::uint64_t number, const Array<double>& outputs, double duration,
          bool failed) {
    const auto values = as_vector(outputs, run.trials().output_count(), "outputs");
    return idle(run).tell(number, {values, duration, failed});
}

std::optional<TrialId> best(Run& run) {
    const TrialId trial = idle(run).best();
    return trial == no_trial ? std::nullopt : std::optional(trial);
}

}  // namespace

void bind_run(py::module_& module) {
    py::native_enum<StopReason>(module, "StopReason", "enum.Enum")
        .value("none", StopReason::none)
        .value("max_trials", StopReason::max_trials)
        .value("tolerance", StopReason::tolerance)
        .value("target", StopReason::target)
        .value("max_time", StopReason::max_time)
        .value("exhausted", StopReason::exhausted)
        .value("diverged", StopReason::diverged)
        .finalize();

    py::class_<Run>(module, "Run")
        .def(py::init(&make_run), "space"_a, "statement"_a, "trials"_a.none(false), "method"_a,
             "snapshot"_a = py::bytes())
        .def("begin", &begin, "max_trials"_a = py::none(), "tolerance"_a = py::none(),
             "target"_a = py::none(), "max_time"_a = py::none())
        .def(
            "backdate", [](Run& run, double seconds) { idle(run).backdate(seconds); }, "seconds"_a)
        .def("spare_trial", [](Run& run) { return idle(run).spare_trial(); })
        .def("start_at", &start_at, "x"_a)
        .def("ask", &ask)
        .def("tell", &tell, "number"_a, "outputs"_a, "duration"_a = unknown, "failed"_a = false)
        .def(
            "abandon", [](Run& run, std::uint64_t number) { idle(run).abandon(number); },
            "number"_a)
        .def("abandon_all", [](Run& run) { idle(run).abandon_all(); })
        .def("snapshot", [](Run& run) { return py::bytes(idle(run).snapshot()); })
        .def_property_readonly("best", &best)
        .def_property_readonly("scale", [](Run& run) { return idle(run).scale(); })
        .def_property_readonly("optima", [](Run& run) { return idle(run).optima(); })
        .def_property_readonly("spending", [](Run& run) { return idle(run).spending(); })
        .def_property_readonly("feasible",
                               [](Run& run) { return idle(run).incumbent().feasible(); })
        .def_property_readonly("stop_reason", [](Run& run) { return idle(run).stop_reason(); })
        .def_property_readonly("new_trials", [](Run& run) { return idle(run).new_trials(); })
        .def_property_readonly("usable_trials", [](Run& run) { return idle(run).usable_trials(); })
        .def_property_readonly("wrecked", [](Run& run) { return idle(run).wrecked(); })
        .def_property_readonly("restored", getter(&Run::restored));
}

}  // namespace evolvent::bindings
