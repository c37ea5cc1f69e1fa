#include <optional>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/methods/direct/direct_settings.hpp"

namespace evolvent::bindings {

void bind_local(py::module_& module) {
    py::native_enum<direct::Acceptance>(module, "Acceptance", "enum.Enum")
        .value("xu", direct::Acceptance::xu)
        .value("woods", direct::Acceptance::woods)
        .finalize();

    py::class_<direct::NelderMeadRules>(module, "NelderMeadRules")
        .def(py::init<direct::Acceptance, double, double, double, double>(), "acceptance"_a,
             "reflection"_a, "expansion"_a, "contraction"_a, "shrinkage"_a);

    py::classh<direct::NelderMeadSettings, MethodSettings>(module, "NelderMeadSettings")
        .def(py::init<direct::NelderMeadRules, direct::Steps, std::vector<std::vector<double>>>(),
             "rules"_a, "steps"_a, "simplex"_a);

    py::classh<direct::RegularSimplexSettings, MethodSettings>(module, "RegularSimplexSettings")
        .def(py::init<direct::Steps>(), "steps"_a);

    py::classh<direct::HookeJeevesSettings, MethodSettings>(module, "HookeJeevesSettings")
        .def(py::init<direct::Steps>(), "steps"_a);

    py::classh<direct::SectionSettings, MethodSettings>(module, "SectionSettings")
        .def(py::init<std::optional<int>>(), "trials"_a)
        .def_readonly_static("max_trials", &direct::SectionSettings::max_trials);
}

}  // namespace evolvent::bindings
