#include <cmath>
#include <memory>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/core/incumbent.hpp"
#include "evolvent/core/space.hpp"
#include "evolvent/core/statement.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent::bindings {
namespace {

Array<bool> contains_batch(const Space& space, const Array<double>& x) {
    const auto rows = as_rows(x, space.parameter_count(), "x");
    Array<bool> inside(static_cast<py::ssize_t>(rows.count));
    const std::span answers(inside.mutable_data(), rows.count);
    for (std::size_t i = 0; i < rows.count; ++i) answers[i] = space.contains(rows[i]);
    return inside;
}

/// One design or many, each from the nearest that the model could get.
template <void (Constraints::*way)(std::span<double>) const>
Array<double> move_batch(const Space& space, const Array<double>& x) {
    const std::size_t width = space.parameter_count();
    return map_rows<double>(x, width, width, "x", [&](auto from, auto to) {
        require(space.in_box(from), "x is out of bounds");
        space.round(from, to);
        if (space.constraints() != nullptr) (space.constraints()->*way)(to);
    });
}

/// How far a design lies inside each side of each constraint, to first order, as a share of the
/// box.
std::vector<double> clearances(const Space& space, const Array<double>& x) {
    const auto design = as_vector(x, space.parameter_count(), "x");
    require(space.in_box(design), "x is out of bounds");
    std::vector<double> point(space.dimension());
    space.encode(design, point);
    std::vector<double> shares;
    for (const auto& [excess, gradient] : space.borders(point)) {
        double slope = 0;
        for (std::size_t j = 0; j < point.size(); ++j) {
            slope = std::hypot(slope, gradient[j] * space.axis(j).extent());
        }
        shares.push_back(-excess / slope);
    }
    return shares;
}

Space make_space(std::vector<Axis> axes, const std::vector<SizedConstraint>& given) {
    std::vector<Constraint> constraints;
    for (const auto& [constraint, parameter_count] : given) {
        require(parameter_count == axes.size(), "a constraint belongs to a space of another size");
        constraints.push_back(constraint);
    }
    return Space(std::move(axes), std::move(constraints));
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
                         const std::vector<std::pair<Signed, std::vector<Signed>>>& splits,
                         const std::vector<std::shared_ptr<Readout>>& readouts) {
    std::vector<Limit> limits;
    limits.reserve(sides.size());
    for (const auto& [output, side, bound] : sides) limits.push_back({output, side, bound});
    std::shared_ptr<Derivation> derivation;
    if (!formulas.empty() || !readouts.empty()) {
        derivation = std::make_shared<Derivation>();
        for (const auto& readout : readouts) {
            require(readout != nullptr, "a readout cannot be None");
            derivation->readouts.push_back(readout);
        }
        derivation->formulas = std::move(formulas);
        for (const auto& [whole, pieces] : splits) {
            derivation->splits.push_back({{whole.first, whole.second}, as_goals(pieces)});
        }
    }
    return {output_count, as_goals(signs), std::move(limits), std::move(further), derivation};
}

/// The store itself if it has just the statement's columns.
std::shared_ptr<Store> mirrored(const Statement& statement, const std::shared_ptr<Store>& trials) {
    trials->require_idle();
    if (!statement.needs_mirror(*trials)) return trials;
    const Store::Share share(*trials);  // the fetch of a curve may let another thread in
    return std::make_shared<Store>(Trials(*trials, statement.readouts(), statement.formulas()));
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
        .def(py::init(&make_space), "axes"_a, "constraints"_a = py::tuple())
        .def_property_readonly("satisfiable",
                               [](const Space& space) {
                                   return space.constraints() == nullptr ||
                                          space.constraints()->satisfiable();
                               })
        .def("repair", &move_batch<&Constraints::repair>, "x"_a)
        .def("fold", &move_batch<&Constraints::fold>, "x"_a)
        .def("clearances", &clearances, "x"_a)
        .def_property_readonly("dimension", getter(&Space::dimension))
        .def_property_readonly("size", getter(&Space::size))
        .def("contains", &contains_batch, "x"_a)
        .def("resolves", &Space::resolves, "distance"_a)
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
             "further"_a = py::tuple(), "formulas"_a = py::tuple(), "splits"_a = py::tuple(),
             "readouts"_a = py::tuple())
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
