#include "evolvent/methods/direct/direct_settings.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "evolvent/methods/direct/direct_search.hpp"
#include "evolvent/methods/direct/hooke_jeeves.hpp"
#include "evolvent/methods/direct/regular_simplex.hpp"
#include "evolvent/methods/direct/section_search.hpp"
#include "evolvent/support/hash.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent::direct {
namespace {

/// A share of the box.
constexpr double default_step = 0.1;

/// StartPoints of the fingerprints, so that no search takes another's snapshot.
enum Kind : std::uint8_t { nelder_mead = 1, regular_simplex, hooke_jeeves, section };

/// Where the steps lead from the start, which gives their length on an axis that is not linear.
Point stepped(const Space& space, const Steps& steps) {
    require(steps.size() == space.parameter_count(), "there must be a step for each parameter");
    Point point = space.start();
    std::vector<double> x(steps.size());
    space.decode(point, x);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] += steps[i];
    space.encode(x, point);
    return point;
}

Box box_of(const Space& space, const Steps& steps) {
    const Point ahead = steps.empty() ? Point() : stepped(space, steps);
    Box box;
    for (std::size_t j = 0; j < space.dimension(); ++j) {
        const Axis& axis = space.axis(j);
        const double wanted =
            steps.empty() ? default_step * axis.extent() : ahead[j] - axis.start();
        const double step = std::max(wanted, axis.gap(axis.start()));
        require(std::isfinite(step) && (step > 0 || axis.discrete()),
                "a step is out of all proportion to the start; give one of a like size");
        box.push_back({axis.lower(), axis.upper(), axis.extent(),
                       std::min(step, axis.upper() - axis.lower()), axis.step(), axis.ordered()});
    }
    if (space.constraints() != nullptr) box.repair = [&space](Point& x) { space.repair(x); };
    return box;
}

Box continuous(Box box) {
    require(std::ranges::all_of(box, [](const Range& range) { return range.cell == 0; }),
            "a simplex needs continuous parameters");
    return box;
}

}  // namespace

NelderMeadSettings::NelderMeadSettings(NelderMeadRules its_rules, Steps first_steps,
                                       std::vector<std::vector<double>> first_simplex)
    : rules(its_rules), steps(std::move(first_steps)), simplex(std::move(first_simplex)) {}

std::unique_ptr<Method> NelderMeadSettings::make(const Problem& problem,
                                                 Surrogates& /*surrogates*/) const {
    const Space& space = problem.space;
    const Box box = continuous(box_of(space, steps));
    const std::array numbers{static_cast<double>(rules.acceptance), rules.reflection,
                             rules.expansion, rules.contraction, rules.shrinkage};
    std::uint64_t fingerprint = hash_of(steps, hash_of(numbers, nelder_mead));
    std::vector<Point> vertices;
    for (const auto& x : simplex) {
        require(simplex.size() == box.size() + 1 && space.in_box(x),
                "a simplex needs n + 1 points within the bounds");
        space.encode(x, vertices.emplace_back(box.size()));
        space.repair(vertices.back());
        fingerprint = hash_of(x, fingerprint);
    }
    auto walk = simplex.empty() ? std::make_unique<NelderMead>(box, rules, space.start())
                                : std::make_unique<NelderMead>(box, rules, vertices);
    return std::make_unique<DirectSearch>(problem, std::move(walk), fingerprint);
}

RegularSimplexSettings::RegularSimplexSettings(Steps first_steps) : steps(std::move(first_steps)) {}

std::unique_ptr<Method> RegularSimplexSettings::make(const Problem& problem,
                                                     Surrogates& /*surrogates*/) const {
    auto walk = std::make_unique<RegularSimplex>(continuous(box_of(problem.space, steps)),
                                                 problem.space.start());
    return std::make_unique<DirectSearch>(problem, std::move(walk),
                                          hash_of(steps, regular_simplex));
}

HookeJeevesSettings::HookeJeevesSettings(Steps first_steps) : steps(std::move(first_steps)) {}

std::unique_ptr<Method> HookeJeevesSettings::make(const Problem& problem,
                                                  Surrogates& /*surrogates*/) const {
    auto walk = std::make_unique<HookeJeeves>(box_of(problem.space, steps), problem.space.start());
    return std::make_unique<DirectSearch>(problem, std::move(walk), hash_of(steps, hooke_jeeves));
}

SectionSettings::SectionSettings(std::optional<int> planned_trials) : trials(planned_trials) {
    require(!trials || (*trials >= 1 && *trials <= max_trials),
            "the count of trials of a Fibonacci search is out of range");
}

std::unique_ptr<Method> SectionSettings::make(const Problem& problem,
                                              Surrogates& /*surrogates*/) const {
    Box box = box_of(problem.space, {});
    require(box.size() == 1 && std::isfinite(box[0].upper - box[0].lower),
            "a line search needs exactly one free parameter, with finite bounds");
    if (box.repair) {
        // Beyond the constraints' ends all points are the same, and ties would mislead it.
        Range& range = box[0];
        const auto [first, last] =
            std::minmax({clamped(box, {range.lower})[0], clamped(box, {range.upper})[0]});
        if (first > range.lower + range.cell) range.lower = first - (range.cell / 2);
        if (last < range.upper - range.cell) range.upper = last + (range.cell / 2);
    }
    const double parts = trials ? fibonacci_parts(*trials) : infinity;
    return std::make_unique<DirectSearch>(problem, std::make_unique<SectionSearch>(box[0], parts),
                                          hash_of(std::array{parts}, section));
}

}  // namespace evolvent::direct
