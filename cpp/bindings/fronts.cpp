#include <memory>
#include <utility>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/methods/mgags/weight_grid.hpp"
#include "evolvent/methods/scalarized/compromise.hpp"
#include "evolvent/methods/scalarized/stages.hpp"
#include "evolvent/portfolio/front.hpp"
#include "evolvent/support/numbers.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent::bindings {
namespace {

using Settings = std::shared_ptr<const MethodSettings>;

Scale make_scale(const Space& space, const Statement& statement,
                 const std::shared_ptr<Store>& trials) {
    return stored_scale(stored_problem(space, statement, trials));
}

Scale given_scale(std::vector<double> best, std::vector<double> range) {
    require(best.size() == range.size(), "a scale has a best value and a range for each goal");
    return {std::move(best), std::move(range)};
}

Settings for_one_goal(Settings method) {
    const MethodSettings* kind = method.get();
    require(!dynamic_cast<const CompromiseSettings*>(kind) &&
                !dynamic_cast<const StagesSettings*>(kind) &&
                !dynamic_cast<const FrontSettings*>(kind) &&
                !dynamic_cast<const GridSettings*>(kind),
            "the method must be one for a single goal");
    return method;
}

Preference make_preference(std::vector<double> weights, std::vector<double> reference) {
    require(all_finite(weights) && all_finite(reference), "weights and reference must be finite");
    return {std::move(weights), std::move(reference)};
}

CompromiseSettings make_compromise(Settings method, Preference preference, bool ends) {
    return {for_one_goal(std::move(method)), std::move(preference), ends};
}

PrioritySettings make_priorities(Settings method,
                                 const std::vector<std::pair<double, double>>& given) {
    std::vector<Concession> concessions;
    concessions.reserve(given.size());
    for (const auto& [amount, share] : given) {
        require(amount >= 0 && share >= 0, "a concession cannot be negative");
        concessions.push_back({amount, share});
    }
    return {for_one_goal(std::move(method)), std::move(concessions)};
}

LimitSweepSettings make_limit_sweep(Settings method, std::size_t output, double sign,
                                    const std::vector<double>& bounds) {
    std::vector<Limit> limits;
    limits.reserve(bounds.size());
    for (const double bound : bounds) limits.push_back({output, sign, bound});
    return {for_one_goal(std::move(method)), std::move(limits)};
}

}  // namespace

void bind_fronts(py::module_& module) {
    py::class_<Scale>(module, "Scale")
        .def(py::init(&make_scale), "space"_a, "statement"_a, "trials"_a.none(false))
        .def_static("of", &given_scale, "best"_a, "range"_a)
        .def_readonly("best", &Scale::best)
        .def_readonly("range", &Scale::range);

    py::classh<FrontSettings, MethodSettings>(module, "FrontSettings")
        .def(py::init<int, std::vector<std::string>>(), "density"_a, "left_out"_a = py::tuple());

    py::classh<GridSettings, MethodSettings>(module, "GridSettings")
        .def(py::init<MgagsSettings>(), "mgags"_a);

    py::class_<Preference>(module, "Preference")
        .def(py::init(&make_preference), "weights"_a, "reference"_a)
        .def("scalarized", &Preference::scalarized, "statement"_a, "scale"_a);

    py::classh<CompromiseSettings, MethodSettings>(module, "CompromiseSettings")
        .def(py::init(&make_compromise), "method"_a.none(false), "preference"_a, "ends"_a);

    py::classh<PrioritySettings, MethodSettings>(module, "PrioritySettings")
        .def(py::init(&make_priorities), "method"_a.none(false), "concessions"_a);

    py::classh<LimitSweepSettings, MethodSettings>(module, "LimitSweepSettings")
        .def(py::init(&make_limit_sweep), "method"_a.none(false), "output"_a, "sign"_a, "bounds"_a);
}

}  // namespace evolvent::bindings
