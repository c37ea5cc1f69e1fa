#include <memory>
#include <utility>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/support/numbers.hpp"
#include "evolvent/support/require.hpp"
#include "evolvent/surrogate/estimates.hpp"

namespace evolvent::bindings {
namespace {

Problem boxed_problem(const Space& space, const Statement& statement,
                      const std::shared_ptr<Store>& trials) {
    require(space.unit_cube(), "surrogates need a box");
    return stored_problem(space, statement, trials);
}

std::shared_ptr<Store> judged(const Space& space, const Statement& statement,
                              const std::shared_ptr<Store>& trials) {
    return std::make_shared<Store>(judged_trials(stored_problem(space, statement, trials)));
}

/// The means and their standard errors, a row for each place.
auto measured(const Space& space, const Statement& statement, const std::shared_ptr<Store>& trials,
              const std::vector<TrialId>& places) {
    const Problem problem = stored_problem(space, statement, trials);
    for (const TrialId place : places) require(place < trials->size(), "there is no such trial");
    const std::vector<Measurement> found = measurements(problem, places);
    Array<double> means({places.size(), statement.output_count()});
    Array<double> errors({places.size(), statement.output_count()});
    std::ranges::transform(found, means.mutable_data(), &Measurement::mean);
    std::ranges::transform(found, errors.mutable_data(), &Measurement::error);
    return std::pair(means, errors);
}

/// A row for each design: the fields of its Prediction.
Array<double> predicted(const Space& space, const std::shared_ptr<Store>& trials,
                        std::size_t output, const Array<double>& x) {
    const Problem problem =
        boxed_problem(space, Statement(trials->output_count(), {{output, 1}}, {}), trials);
    const auto rows = as_rows(x, space.parameter_count(), "x");
    for (std::size_t i = 0; i < rows.count; ++i)
        require(space.contains(rows[i]), "x is out of bounds");
    Array<double> table({rows.count, std::size_t{4}});
    double* cell = table.mutable_data();
    for (const auto [median, low, high, noise] :
         predictions(problem, {rows.data, rows.count * rows.width})) {
        for (const double value : {median, low, high, noise}) *cell++ = value;
    }
    return table;
}

}  // namespace

void bind_surrogates(py::module_& module) {
    module.def("judged", &judged, "space"_a, "statement"_a, "trials"_a.none(false));
    module.def("measured", &measured, "space"_a, "statement"_a, "trials"_a.none(false), "places"_a);
    module.def("predicted", &predicted, "space"_a, "trials"_a.none(false), "output"_a, "x"_a);
}

}  // namespace evolvent::bindings
