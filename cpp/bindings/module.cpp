#include "bindings/bindings.hpp"

PYBIND11_MODULE(_core, module) {
    using namespace evolvent::bindings;
    module.doc() = "Evolvent's compiled core. Private: any of it may change.";
    // The first use of NumPy lets go of the GIL, which must not happen in the midst of a call.
    py::dtype::of<double>();
    bind_curve(module);
    bind_criteria(module);
    bind_formula(module);
    bind_series(module);
    bind_constraints(module);
    bind_problem(module);
    bind_trials(module);
    bind_ordering(module);
    bind_surrogates(module);
    bind_methods(module);
    bind_local(module);
    bind_calibration(module);
    bind_simplex(module);
    bind_fronts(module);
    bind_run(module);
    bind_models(module);
    bind_weights(module);
    bind_exit(module);
    seal(module);
}
