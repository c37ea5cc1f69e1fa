#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/methods/gauss_newton/gauss_newton.hpp"
#include "evolvent/methods/gauss_newton/linearization.hpp"
#include "evolvent/methods/gauss_newton/misfit.hpp"

namespace evolvent::bindings {
namespace {

using Numbers = std::vector<double>;
using MeasuredTuple = std::tuple<std::size_t, Numbers, Numbers, Numbers, double>;

std::shared_ptr<Misfit> make_misfit(const std::vector<MeasuredTuple>& outputs, Norm norm,
                                    double threshold) {
    std::vector<MeasuredPoints> measured;
    measured.reserve(outputs.size());
    for (const auto& [output, t, values, weights, unit] : outputs) {
        measured.push_back({output, t, values, weights, unit});
    }
    return std::make_shared<Misfit>(std::move(measured), Criterion{norm, threshold});
}

auto linearized(const Space& space, const Statement& statement,
                const std::shared_ptr<Store>& trials, TrialId trial) {
    const Linearization found = linearize(stored_problem(space, statement, trials), trial);
    return std::tuple(found.parameters, to_array(found.slopes), to_array(found.covariance),
                      to_array(found.borders), found.stationary);
}

}  // namespace

void bind_calibration(py::module_& module) {
    py::class_<Misfit, Readout, std::shared_ptr<Misfit>>(module, "Misfit")
        .def(py::init(&make_misfit), "outputs"_a, "norm"_a, "threshold"_a);

    py::classh<GaussNewtonSettings, MethodSettings>(module, "GaussNewtonSettings")
        .def(py::init<bool>(), "trusts_start"_a);

    module.def("linearize", &linearized, "space"_a, "statement"_a, "trials"_a.none(false),
               "trial"_a);
}

}  // namespace evolvent::bindings
