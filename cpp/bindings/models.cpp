#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <string>
#include <utility>

#include "bindings/bindings.hpp"
#include "evolvent/run/driver.hpp"

namespace evolvent::bindings {
namespace {

/// The exceptions that make a failed trial, and the last of them that was met.
struct Failures {
    py::tuple kinds;
    std::string last;

    /// Call while `error` is being handled. Passes it on unless it is of those kinds.
    void absorb(const py::error_already_set& error, std::span<double> outputs) {
        if (!error.matches(kinds)) throw;
        last = py::repr(error.value());
        std::ranges::fill(outputs, std::numeric_limits<double>::quiet_NaN());
    }
};

/// A model of either kind, as the driver calls it.
struct Evaluator {
    Model model;
    std::shared_ptr<Failures> failures;
    bool needs_gil;
    std::size_t parameter_count;
    std::size_t output_count;
    double model_time = 0;
};

/// Copies the commonest answers, floats alone or in a tuple, without a call into Python.
bool copy_floats(py::handle answer, std::span<double> outputs) {
    const auto copy = [](py::handle item, double& output) {
        if (!py::isinstance<py::float_>(item)) return false;
        output = item.cast<double>();
        return true;
    };
    if (!PyTuple_CheckExact(answer.ptr())) {  // a named tuple may have another order
        return outputs.size() == 1 && copy(answer, outputs[0]);
    }
    const auto items = py::reinterpret_borrow<py::tuple>(answer);
    if (items.size() != outputs.size()) return false;
    for (std::size_t i = 0; i < outputs.size(); ++i) {
        if (!copy(items[i], outputs[i])) return false;
    }
    return true;
}

/// `read` turns any other answer into a vector. Its errors are never taken for failed trials.
Evaluator python_model(py::function function, py::function read, py::tuple kinds,
                       std::size_t parameter_count, std::size_t output_count) {
    const auto failures = std::make_shared<Failures>(Failures{std::move(kinds), {}});
    auto model = [function = std::move(function), read = std::move(read), failures](
                     std::span<double> x, std::span<double> outputs) {
        py::object answer;
        try {
            answer = function(to_array(x));
        } catch (const py::error_already_set& error) {
            failures->absorb(error, outputs);
            return;
        }
        if (copy_floats(answer, outputs)) return;
        const Array<double> values = read(answer);
        std::ranges::copy(as_vector(values, outputs.size(), "outputs"), outputs.begin());
    };
    return {std::move(model), failures, true, parameter_count, output_count};
}

/// `entry.address` is a C function (x, outputs) that returns how many outputs the model gave, or
/// -1 after setting a Python error. `wrong_count` raises the error for a count that is off.
Evaluator compiled_model(py::object entry, py::function wrong_count, py::tuple kinds,
                         std::size_t parameter_count, std::size_t output_count) {
    using Entry = std::int64_t (*)(double*, double*);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): numba hands out its pointers as integers.
    const auto call = reinterpret_cast<Entry>(entry.attr("address").cast<std::uintptr_t>());
    const auto failures = std::make_shared<Failures>(Failures{std::move(kinds), {}});
    auto model = [call, owner = std::move(entry), wrong_count = std::move(wrong_count), failures](
                     std::span<double> x, std::span<double> outputs) {
        const std::int64_t count = call(x.data(), outputs.data());
        if (count == std::ssize(outputs)) return;
        const py::gil_scoped_acquire locked;
        if (count >= 0) wrong_count(count);
        try {
            throw py::error_already_set();
        } catch (const py::error_already_set& error) {
            failures->absorb(error, outputs);
        }
    };
    return {std::move(model), failures, false, parameter_count, output_count};
}

bool drive_run(Evaluator& evaluator, Run& run, std::uint64_t trials, double seconds) {
    const Trials& store = *run.problem().trials;
    if (store.parameter_count() != evaluator.parameter_count ||
        store.output_count() != evaluator.output_count) {
        throw py::value_error("the run belongs to a model of another size");
    }
    Busy::refuse(store);
    if (evaluator.needs_gil) {
        return drive(run, evaluator.model, trials, seconds, evaluator.model_time);
    }
    const Busy busy(store);
    const py::gil_scoped_release unlocked;
    return drive(run, evaluator.model, trials, seconds, evaluator.model_time);
}

}  // namespace

void bind_models(py::module_& module) {
    py::class_<Evaluator>(module, "Evaluator")
        .def_static("python", &python_model, "function"_a, "read"_a, "failures"_a,
                    "parameter_count"_a, "output_count"_a)
        .def_static("compiled", &compiled_model, "entry"_a, "wrong_count"_a, "failures"_a,
                    "parameter_count"_a, "output_count"_a)
        .def("drive", &drive_run, "run"_a, "trials"_a, "seconds"_a)
        .def_readonly("model_time", &Evaluator::model_time)
        .def_property_readonly("last_failure",
                               [](const Evaluator& evaluator) { return evaluator.failures->last; });
}

}  // namespace evolvent::bindings
