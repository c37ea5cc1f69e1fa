#include <memory>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/core/incumbent.hpp"
#include "evolvent/core/space.hpp"
#include "evolvent/core/statement.hpp"

namespace evolvent::bindings {
namespace {

Array<bool> contains_batch(const Space& space, const Array<double>& x) {
    const auto rows = as_rows(x, space.parameter_count(), "x");
    Array<bool> inside(static_cast<py::ssize_t>(rows.count));
    const std::span answers(inside.mutable_data(), rows.count);
    for (std::size_t i = 0; i < rows.count; ++i) answers[i] = space.contains(rows[i]);
    return inside;
}

using Signed = std::pair<std::size_t, double>;

std::vector<Goal> as_goals(const std::vector<Signed>& signs) {
    std::vector<Goal> goals;
    goals.reserve(signs.size());
    for (const auto& [output, sign] : signs) goals.push_back({output, sign});
    return goals;
}

Statement make_statement(std::size_t output_count, const std::vector<Signed>& signs,
                         const std::vector<std::tuple<std::size_t, double, double>>& sides,
                         std::vector<std::size_t> further, std::vector<Formula> formulas,
                         const std::vector<std::pair<Signed, std::vector<Signed>>>& splits) {
    std::vector<Limit> limits;
    limits.reserve(sides.size());
    for (const auto& [output, side, bound] : sides) limits.push_back({output, side, bound});
    std::shared_ptr<Derivation> derivation;
    if (!formulas.empty()) {
        derivation = std::make_shared<Derivation>();
        derivation->formulas = std::move(formulas);
        for (const auto& [whole, pieces] : splits) {
            derivation->splits.push_back({{whole.first, whole.second}, as_goals(pieces)});
        }
    }
    return {output_count, as_goals(signs), std::move(limits), std::move(further), derivation};
}

/// The store itself if it has the statement's formulas among its outputs already, or there are
/// none.
std::shared_ptr<Store> mirrored(const Statement& statement, const std::shared_ptr<Store>& trials) {
    trials->require_idle();
    if (statement.formulas().empty() || statement.output_count() == trials->output_count())
        return trials;
    return std::make_shared<Store>(Trials(*trials, statement.formulas()));
}

auto score_batch(const Statement& statement, const Array<double>& outputs) {
    const auto rows = as_rows(outputs, statement.output_count(), "outputs");
    Array<int> indices(static_cast<py::ssize_t>(rows.count));
    Array<double> values(static_cast<py::ssize_t>(rows.count));
    int* const index = indices.mutable_data();
    double* const value = values.mutable_data();
    {
        const Unlocked unlocked;
        for (std::size_t i = 0; i < rows.count; ++i) {
            const Score score =
                statement.can_judge(rows[i]) ? statement.score(rows[i]) : Score{0, 0};
            index[i] = score.index;
            value[i] = score.value;
        }
    }
    return std::pair(indices, values);
}

Array<bool> usable(const Space& space, const Statement& statement,
                   const std::shared_ptr<Store>& trials) {
    const Problem problem = stored_problem(space, statement, trials);
    Array<bool> mask(trials->size());
    const std::span answers(mask.mutable_data(), trials->size());
    for (TrialId trial = 0; trial < answers.size(); ++trial) answers[trial] = problem.usable(trial);
    return mask;
}

std::optional<TrialId> best_trial(const Space& space, const Statement& statement,
                                  const std::shared_ptr<Store>& trials) {
    const TrialId trial = best_stored(stored_problem(space, statement, trials));
    return trial == no_trial ? std::nullopt : std::optional(trial);
}

}  // namespace

Problem stored_problem(const Space& space, const Statement& statement,
                       const std::shared_ptr<Store>& trials) {
    const auto mirror = mirrored(statement, trials);
    if (space.parameter_count() != mirror->parameter_count() ||
        statement.output_count() != mirror->output_count()) {
        throw py::value_error("the trials belong to a model of another size");
    }
    return {space, statement, mirror};
}

void bind_ordering(py::module_& module) {
    module.def("mirrored", &mirrored, "statement"_a, "trials"_a.none(false));
    module.def("usable", &usable, "space"_a, "statement"_a, "trials"_a.none(false));
    module.def("best_trial", &best_trial, "space"_a, "statement"_a, "trials"_a.none(false));
}

void bind_problem(py::module_& module) {
    py::class_<Axis>(module, "Axis")
        .def_static("linear", &Axis::linear, "low"_a, "high"_a)
        .def_static("logarithmic", &Axis::logarithmic, "low"_a, "high"_a)
        .def_static("integer", &Axis::integer, "low"_a, "high"_a)
        .def_static("levels", &Axis::levels, "values"_a, "ordered"_a)
        .def_static("measured", &Axis::measured, "low"_a, "high"_a, "size"_a)
        .def_property_readonly("count", getter(&Axis::count))
        .def_property_readonly("size", getter(&Axis::size))
        .def(
            "stepped",
            [](const Axis& axis, double step, int decimals) {
                return axis.rounded({decimals, std::nullopt, std::nullopt}, step);
            },
            "step"_a, "decimals"_a)
        .def(
            "rounded",
            [](const Axis& axis, std::optional<int> decimals, std::optional<int> digits,
               std::optional<int> characters) {
                return axis.rounded({decimals, digits, characters});
            },
            "decimals"_a, "digits"_a, "characters"_a)
        .def("round", &Axis::round, "value"_a)
        .def("starting_at", &Axis::starting_at, "value"_a)
        .def("decode", &Axis::decode, "coordinate"_a);

    py::class_<Space>(module, "Space")
        .def(py::init<std::vector<Axis>>(), "axes"_a)
        .def_property_readonly("dimension", getter(&Space::dimension))
        .def_property_readonly("size", getter(&Space::size))
        .def("contains", &contains_batch, "x"_a)
        .def(
            "round",
            [](const Space& space, const Array<double>& x) {
                return map_rows<double>(x, space.parameter_count(), space.parameter_count(), "x",
                                        [&](auto from, auto to) { space.round(from, to); });
            },
            "x"_a)
        .def(
            "decode",
            [](const Space& space, const Array<double>& points) {
                return map_rows<double>(points, space.dimension(), space.parameter_count(),
                                        "points",
                                        [&](auto from, auto to) { space.decode(from, to); });
            },
            "points"_a)
        .def(
            "encode",
            [](const Space& space, const Array<double>& x) {
                return map_rows<double>(x, space.parameter_count(), space.dimension(), "x",
                                        [&](auto from, auto to) { space.encode(from, to); });
            },
            "x"_a);

    py::class_<Statement>(module, "Statement")
        .def(py::init(&make_statement), "output_count"_a, "goals"_a, "limits"_a,
             "further"_a = py::tuple(), "formulas"_a = py::tuple(), "splits"_a = py::tuple())
        .def_property_readonly("feasible_index", getter(&Statement::feasible_index))
        .def(
            "goal",
            [](const Statement& statement, const Array<double>& outputs) {
                return statement.goal(as_vector(outputs, statement.output_count(), "outputs"));
            },
            "outputs"_a)
        .def("score", &score_batch, "outputs"_a);
}

}  // namespace evolvent::bindings
