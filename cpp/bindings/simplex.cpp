// Woods's Nelder-Mead with a person as the judge.
#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/methods/direct/nelder_mead.hpp"
#include "evolvent/support/numbers.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent::bindings {
namespace {

using direct::Label;
using direct::NelderMead;
using direct::Point;

/// Judges by the place in a list that runs from best to worst.
class ListJudge final : public direct::Judge {
  public:
    explicit ListJudge(std::span<const Label> order) : order_(order) {}

    bool better(Label challenger, Label holder) const override {
        return std::ranges::find(order_, challenger) < std::ranges::find(order_, holder);
    }

  private:
    std::span<const Label> order_;
};

NelderMead make(const Point& lower, const Point& upper, const std::vector<Point>& vertices) {
    const std::size_t n = lower.size();
    const auto fits = [n](const Point& x) { return x.size() == n; };
    if (n == 0 || !fits(upper) || vertices.size() != n + 1 ||
        !std::ranges::all_of(vertices, fits)) {
        throw py::value_error("a simplex in n dimensions has n + 1 vertices of n numbers");
    }
    require(std::ranges::equal(lower, upper, std::less_equal{}), "the lower bounds come first");
    require(std::ranges::all_of(vertices, all_finite), "the vertices must be finite");
    direct::Box box;
    for (std::size_t j = 0; j < n; ++j) box.push_back({.lower = lower[j], .upper = upper[j]});
    return {box, {.acceptance = direct::Acceptance::woods}, vertices};
}

std::vector<Point> wanted(NelderMead& walk) {
    std::vector<Point> points;
    for (const direct::Vertex& vertex : walk.wanted()) points.push_back(vertex.x);
    return points;
}

std::vector<Label> labels(const NelderMead& walk) {
    std::vector<Label> ranked;
    for (const direct::Vertex& vertex : walk.simplex()) ranked.push_back(vertex.label);
    return ranked;
}

void advance(NelderMead& walk, const std::vector<Label>& names, const std::vector<Label>& order) {
    const auto points = walk.wanted();
    if (names.size() != points.size()) throw py::value_error("each wanted point needs a label");
    for (std::size_t i = 0; i < names.size(); ++i) points[i].label = names[i];
    walk.advance(ListJudge(order));
}

}  // namespace

void bind_simplex(py::module_& module) {
    py::native_enum<NelderMead::Move>(module, "SimplexMove", "enum.Enum")
        .value("build", NelderMead::Move::build)
        .value("reflect", NelderMead::Move::reflect)
        .value("expand", NelderMead::Move::expand)
        .value("contract", NelderMead::Move::contract)
        .value("shrink", NelderMead::Move::shrink)
        .finalize();

    py::class_<NelderMead>(module, "RankedSimplex")
        .def(py::init(&make), "lower"_a, "upper"_a, "vertices"_a)
        .def_property_readonly("wanted", &wanted)
        .def_property_readonly("labels", &labels)
        .def_property_readonly("move", getter(&NelderMead::move))
        .def("advance", &advance, "labels"_a, "order"_a);
}

}  // namespace evolvent::bindings
