#include <optional>

#include "bindings/bindings.hpp"
#include "evolvent/global/mgags.hpp"

namespace evolvent::bindings {

void bind_methods(py::module_& module) {
    const py::class_<MethodSettings> base(module, "MethodSettings");

    py::class_<MgagsSettings, MethodSettings>(module, "MgagsSettings")
        .def(py::init<double, std::optional<double>, int, bool>(), "r"_a, "r_low"_a, "density"_a,
             "penalty"_a);
}

}  // namespace evolvent::bindings
