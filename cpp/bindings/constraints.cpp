#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/core/formula.hpp"

namespace evolvent::bindings {
namespace {

using Bounds = std::vector<double>;

SizedConstraint linear_constraint(const Array<double>& matrix, Bounds low, Bounds high) {
    if (matrix.ndim() != 2 || matrix.shape(0) != std::ssize(low)) {
        throw py::value_error("the matrix must have a row for each pair of bounds");
    }
    const auto product = [entries = std::vector(matrix.data(), matrix.data() + matrix.size())](
                             std::span<const double> x, std::span<double> values) {
        for (std::size_t k = 0; k < values.size(); ++k) {
            const auto row = std::span(entries).subspan(k * x.size(), x.size());
            values[k] = std::inner_product(x.begin(), x.end(), row.begin(), 0.0);
        }
    };
    return {{product, std::move(low), std::move(high)}, static_cast<std::size_t>(matrix.shape(1))};
}

SizedConstraint formula_constraint(const Formula& formula, double low, double high) {
    const auto evaluate = [formula](std::span<const double> x, std::span<double> values) {
        values[0] = formula.value(x);
    };
    return {{evaluate, {low}, {high}}, formula.input_count()};
}

/// The core calls it, and may drop it, without the GIL.
SizedConstraint python_constraint(const py::function& function, std::size_t parameter_count,
                                  Bounds low, Bounds high) {
    const std::shared_ptr<PyObject> held(function.inc_ref().ptr(), [](PyObject* object) {
        const PyGILState_STATE state = PyGILState_Ensure();
        Py_DECREF(object);
        PyGILState_Release(state);
    });
    const auto call = [held](std::span<const double> x, std::span<double> values) {
        const py::gil_scoped_acquire locked;
        const Array<double> answer(py::handle(held.get())(to_array(x)));
        std::ranges::copy(as_vector(answer, values.size(), "a constraint's values"),
                          values.begin());
    };
    return {{call, std::move(low), std::move(high)}, parameter_count};
}

}  // namespace

void bind_constraints(py::module_& module) {
    py::class_<SizedConstraint>(module, "Constraint")
        .def_static("linear", &linear_constraint, "matrix"_a, "low"_a, "high"_a)
        .def_static("formula", &formula_constraint, "formula"_a, "low"_a, "high"_a)
        .def_static("python", &python_constraint, "function"_a, "parameter_count"_a, "low"_a,
                    "high"_a);
}

}  // namespace evolvent::bindings
