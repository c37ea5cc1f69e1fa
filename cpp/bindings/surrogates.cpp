#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/support/numbers.hpp"
#include "evolvent/support/require.hpp"
#include "evolvent/surrogate/estimates.hpp"
#include "evolvent/surrogate/predictor.hpp"

namespace evolvent::bindings {
namespace {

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

/// From a copy of the trials, so that the fit needs no GIL.
Predictor predictor(const Space& space, const std::shared_ptr<Store>& trials) {
    require(space.unit_cube() && space.dimension() > 0, "surrogates need a box");
    require(space.constraints() == nullptr, "a predictor takes no constraints");
    stored_problem(space, Statement(trials->output_count(), {{0, 1}}, {}), trials);
    auto copy = std::make_shared<const Trials>(*trials);
    const Unlocked unlocked;
    return {space, std::move(copy)};
}

/// Puts a question about some designs, without the GIL.
template <class Question>
auto asked(const Predictor& predictor, const Array<double>& x, const Question& question) {
    const auto rows = as_rows(x, predictor.parameter_count(), "x");
    const Unlocked unlocked;
    return question(std::span(rows.data, rows.count * rows.width));
}

/// A row for each: its four fields.
Array<double> as_table(const std::vector<Prediction>& predictions) {
    Array<double> table({predictions.size(), std::size_t{4}});
    double* cell = table.mutable_data();
    for (const auto [median, low, high, noise] : predictions) {
        for (const double value : {median, low, high, noise}) *cell++ = value;
    }
    return table;
}

Array<double> predict(const Predictor& predictor, const Array<double>& x, double deviations) {
    return as_table(
        asked(predictor, x, [&](auto designs) { return predictor.predict(designs, deviations); }));
}

Array<double> medians(const Predictor& predictor, const Array<double>& x) {
    return to_array(asked(predictor, x, [&](auto designs) { return predictor.medians(designs); }));
}

Array<double> covariances(const Predictor& predictor, const Array<double>& x) {
    constexpr py::ssize_t most_designs = 8192;
    require(x.ndim() != 2 || x.shape(0) <= most_designs, "x has too many rows");
    return to_array(
               asked(predictor, x, [&](auto designs) { return predictor.covariances(designs); }))
        .reshape({x.shape(0), x.shape(0)});
}

/// The places of the trials, their readings, the predictions, and the misses in deviations.
auto leave_one_out(const Predictor& predictor, double deviations) {
    const std::vector<LeftOut> found = [&] {
        const Unlocked unlocked;
        return predictor.leave_one_out(deviations);
    }();
    Array<std::int64_t> places(std::ssize(found));
    Array<double> readings(std::ssize(found));
    Array<double> misses(std::ssize(found));
    std::vector<Prediction> predictions(found.size());
    std::ranges::transform(found, places.mutable_data(), &LeftOut::trial);
    std::ranges::transform(found, readings.mutable_data(), &LeftOut::measured);
    std::ranges::transform(found, misses.mutable_data(), &LeftOut::deviations);
    std::ranges::transform(found, predictions.begin(), &LeftOut::predicted);
    return std::tuple(places, readings, as_table(predictions), misses);
}

}  // namespace

void bind_surrogates(py::module_& module) {
    module.def("judged", &judged, "space"_a, "statement"_a, "trials"_a.none(false));
    module.def("measured", &measured, "space"_a, "statement"_a, "trials"_a.none(false), "places"_a);
    py::class_<Predictor>(module, "Predictor")
        .def(py::init(&predictor), "space"_a, "trials"_a.none(false))
        .def_property_readonly("two_valued", getter(&Predictor::two_valued))
        .def("predict", &predict, "x"_a, "deviations"_a)
        .def("medians", &medians, "x"_a)
        .def("covariances", &covariances, "x"_a)
        .def("leave_one_out", &leave_one_out, "deviations"_a);
}

}  // namespace evolvent::bindings
