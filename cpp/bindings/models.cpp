#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include "bindings/bindings.hpp"
#include "evolvent/run/driver.hpp"

namespace evolvent::bindings {
namespace {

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

/// A model of either kind. It holds no state, so several threads may call it at once.
struct Evaluator {
    /// Returns how many outputs the model gave, or -1 after setting a Python error.
    using Entry = std::int64_t (*)(double* x, double* outputs);

    py::object function;
    Entry entry;  // its code, or null for a Python model
    /// Turns any other answer of a Python model into outputs and a note or None, or raises the
    /// error for an entry's count that is off. Its errors are never taken for failed trials.
    py::function read;
    py::function explain;  // the same pair for an error that makes a failed trial, and else None
    std::size_t parameter_count;
    std::size_t output_count;

    /// The model for the driver. A trial's note goes into `notes`, under `place()`.
    template <class Place>
    Model noting(const py::dict& notes, Place place) const {
        const auto enter = [&notes, place](const py::object& pair, std::span<double> outputs) {
            const auto [values, note] = pair.cast<std::pair<Array<double>, py::object>>();
            std::ranges::copy(as_vector(values, outputs.size(), "outputs"), outputs.begin());
            if (!note.is_none()) notes[py::int_(place())] = note;
        };
        const auto fail = [this, enter](const py::error_already_set& error,
                                        std::span<double> outputs) {
            const py::object explained = explain(error.value());
            if (explained.is_none()) throw error;
            enter(explained, outputs);
            return true;
        };
        if (entry != nullptr) {
            return [this, fail](std::span<double> x, std::span<double> outputs) {
                const std::int64_t count = entry(x.data(), outputs.data());
                if (count == std::ssize(outputs)) return false;
                const py::gil_scoped_acquire locked;
                if (PyErr_Occurred() != nullptr) return fail(py::error_already_set(), outputs);
                read(count);
                throw py::value_error("the model returned a wrong count of outputs");
            };
        }
        return [this, enter, fail](std::span<double> x, std::span<double> outputs) {
            const auto answer = py::reinterpret_steal<py::object>(
                PyObject_CallOneArg(function.ptr(), to_array(x).ptr()));
            if (!answer) return fail(py::error_already_set(), outputs);
            if (!copy_floats(answer, outputs)) enter(read(answer), outputs);
            return false;
        };
    }
};

/// Shows the collector what an evaluator holds. A model that keeps an error is in a cycle with it,
/// through the frames of the traceback.
int visit_functions(PyObject* self, visitproc visit, void* arg) {
    Py_VISIT(Py_TYPE(self));
    if (!py::detail::is_holder_constructed(self)) return 0;
    const auto& evaluator = py::handle(self).cast<const Evaluator&>();
    Py_VISIT(evaluator.function.ptr());
    Py_VISIT(evaluator.read.ptr());
    Py_VISIT(evaluator.explain.ptr());
    return 0;
}

void make_collectable(PyHeapTypeObject* type) {
    type->ht_type.tp_flags |= Py_TPFLAGS_HAVE_GC;
    type->ht_type.tp_traverse = &visit_functions;
}

Evaluator python_model(const py::function& function, const py::function& read,
                       const py::function& explain, std::size_t parameter_count,
                       std::size_t output_count) {
    return {function, nullptr, read, explain, parameter_count, output_count};
}

Evaluator compiled_model(const py::object& entry, const py::function& wrong_count,
                         const py::function& explain, std::size_t parameter_count,
                         std::size_t output_count) {
    const std::uintptr_t address = address_of(entry, 2, {parameter_count, output_count});
    // NOLINTNEXTLINE(performance-no-int-to-ptr): ctypes hands out pointers as integers.
    const auto code = reinterpret_cast<Evaluator::Entry>(address);
    return {entry, code, wrong_count, explain, parameter_count, output_count};
}

/// Only between slices can Ctrl-C be heard, so none is longer than a second.
Pause pause_after(double slice, double slow) { return {std::fmin(slice, 1.0), slow}; }

bool drive_run(const Evaluator& evaluator, Run& run, const py::dict& notes, double slice,
               double slow) {
    const Store& store = as_store(run.trials());
    if (store.parameter_count() != evaluator.parameter_count ||
        store.output_count() != evaluator.output_count) {
        throw py::value_error("the run belongs to a model of another size");
    }
    const Model model = evaluator.noting(notes, [&store] { return store.size(); });
    if (evaluator.entry == nullptr) {
        const Store::Share share(store);
        return drive(run, model, pause_after(slice, slow));
    }
    const Store::Own own(store);
    const Unlocked unlocked;
    return drive(run, model, pause_after(slice, slow));
}

void evaluate_rows(const Evaluator& evaluator, const Array<double>& x, Array<double> outputs,
                   Array<double> durations, const py::dict& notes, double slice, double slow) {
    const auto points = as_rows(x, evaluator.parameter_count, "x");
    if (as_rows(outputs, evaluator.output_count, "outputs").count != points.count) {
        throw py::value_error("x and outputs differ in length");
    }
    as_vector(durations, points.count, "durations");
    const std::span values(outputs.mutable_data(), outputs.size());
    const std::span seconds(durations.mutable_data(), points.count);
    std::ranges::fill(seconds, unknown);
    // The trial at hand is the first without a duration.
    const Model model = evaluator.noting(notes, [seconds] {
        const auto done = [](double duration) { return !std::isnan(duration); };
        return std::ranges::partition_point(seconds, done) - seconds.begin();
    });
    const std::span all(points.data, x.size());
    std::optional<Unlocked> unlocked;
    if (evaluator.entry != nullptr) unlocked.emplace();
    evaluate(model, all, values, seconds, pause_after(slice, slow));
}

}  // namespace

void bind_models(py::module_& module) {
    py::class_<Evaluator>(module, "Evaluator", py::custom_type_setup(&make_collectable))
        .def_static("python", &python_model, "function"_a, "read"_a, "explain"_a,
                    "parameter_count"_a, "output_count"_a)
        .def_static("compiled", &compiled_model, "entry"_a, "wrong_count"_a, "explain"_a,
                    "parameter_count"_a, "output_count"_a)
        .def("drive", &drive_run, "run"_a, "notes"_a, "slice"_a, "slow"_a)
        .def("evaluate", &evaluate_rows, "x"_a, "outputs"_a.noconvert(), "durations"_a.noconvert(),
             "notes"_a, "slice"_a, "slow"_a);
}

}  // namespace evolvent::bindings
