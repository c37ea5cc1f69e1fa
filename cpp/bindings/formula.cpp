#include "evolvent/core/formula.hpp"

#include <vector>

#include "bindings/bindings.hpp"

namespace evolvent::bindings {

void bind_formula(py::module_& module) {
    py::class_<Formula>(module, "Formula")
        .def(py::init([](std::size_t input_count, const std::vector<Formula::Step>& program) {
                 return Formula(input_count, program);
             }),
             "input_count"_a, "program"_a)
        .def(
            "values",
            [](const Formula& formula, const Array<double>& inputs) {
                const auto rows = as_rows(inputs, formula.input_count(), "inputs");
                std::vector<double> values(rows.count);
                for (std::size_t i = 0; i < rows.count; ++i) values[i] = formula.value(rows[i]);
                return to_array(values);
            },
            "inputs"_a)
        .def(
            "gradients",
            [](const Formula& formula, const Array<double>& inputs) {
                const std::size_t count = formula.input_count();
                return map_rows<double>(inputs, count, count, "inputs",
                                        [&](auto from, auto to) { formula.value(from, to); });
            },
            "inputs"_a);
}

}  // namespace evolvent::bindings
