#include <optional>

#include "bindings/bindings.hpp"
#include "evolvent/methods/mgags/mgags.hpp"
#include "evolvent/methods/trust_region/trust_region.hpp"
#include "evolvent/portfolio/auto.hpp"

namespace evolvent::bindings {

void bind_methods(py::module_& module) {
    const py::classh<MethodSettings> base(module, "MethodSettings");

    py::classh<MgagsSettings, MethodSettings>(module, "MgagsSettings")
        .def(py::init<double, std::optional<double>, int, bool>(), "r"_a, "r_low"_a, "density"_a,
             "penalty"_a);

    py::classh<TrustRegionSettings, MethodSettings>(module, "TrustRegionSettings")
        .def(py::init<double>(), "radius"_a);

    py::classh<AutoSettings, MethodSettings>(module, "AutoSettings")
        .def(py::init<int, bool, std::vector<std::string>>(), "density"_a, "every_root"_a,
             "left_out"_a = py::tuple());
}

}  // namespace evolvent::bindings
