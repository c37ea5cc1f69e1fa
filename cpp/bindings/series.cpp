#include <algorithm>
#include <memory>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "bindings/bindings.hpp"
#include "evolvent/core/readout.hpp"

namespace evolvent::bindings {
namespace {

Curve as_curve(const Array<double>& t, const Array<double>& values) {
    const auto count = static_cast<std::size_t>(t.size());
    return {as_vector(t, count, "t"), as_vector(values, count, "values")};
}

Array<double> interpolate(const Array<double>& t, const Array<double>& values,
                          const Array<double>& at) {
    const Curve curve = as_curve(t, values);
    const auto places = as_vector(at, static_cast<std::size_t>(at.size()), "at");
    Array<double> found(at.size());
    std::ranges::transform(places, found.mutable_data(), [&](double x) { return curve.at(x); });
    return found;
}

}  // namespace

CurveSource curve_source(py::object curves) {
    // The GIL guards them, and a map never moves its elements.
    std::unordered_map<double, Curve> known;
    return [curves = std::move(curves), known](double key) mutable -> const Curve& {
        const py::gil_scoped_acquire locked;
        if (const auto found = known.find(key); found != known.end()) return found->second;
        const py::tuple pair = curves[py::float_(key)];
        const Curve curve = as_curve(py::object(pair[0]), py::object(pair[1]));
        return known.try_emplace(key, curve).first->second;
    };
}

void bind_series(py::module_& module) {
    const py::class_<Readout, std::shared_ptr<Readout>> readout(module, "Readout");
    py::class_<Reduction, Readout, std::shared_ptr<Reduction>>(module, "Reduction")
        .def(py::init<std::string_view, std::size_t, Formula, std::optional<Formula>>(), "name"_a,
             "series"_a, "term"_a, "place"_a = py::none());
    module.def("interpolate", &interpolate, "t"_a, "values"_a, "at"_a);
}

}  // namespace evolvent::bindings
