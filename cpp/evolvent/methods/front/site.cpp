#include "evolvent/methods/front/site.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <optional>
#include <utility>

#include "evolvent/support/hash.hpp"

namespace evolvent {
namespace {

constexpr double least_radius = 1e-9;
constexpr double largest_radius = 0.5;

/// The share of its gain that makes a move good, and that makes it no failure.
constexpr double good_ratio = 0.6;
constexpr double fair_ratio = 0.1;

/// Of many moves, the one that promises most is mostly the one whose surrogates err most. So a move
/// is judged by goals that are this many standard errors worse, but for a small share of hope.
constexpr double wariness = 1.2;
constexpr double hope = 0.02;

/// A step keeps this many standard errors back from the limits.
constexpr double margin = 0.8;

/// The alphas of the aims. An outward one must still pull the other goals onto the front.
constexpr double gap_alpha = 1e-3;
constexpr double outward_alpha = 0.1;

/// No side of a gap's box is shorter than this share of its diagonal.
constexpr double least_side = 0.05;

/// The chance that an outward aim takes in each further goal, and so runs along an edge of the
/// front.
constexpr double edge_chance = 0.3;

/// Those that a region of this radius can move along.
std::vector<std::size_t> moving_axes(const Space& space, double radius) {
    std::vector<std::size_t> moving;
    for (std::size_t j = 0; j < space.dimension(); ++j) {
        if (space.axis(j).ordered() && radius > 0.6 * space.axis(j).step()) moving.push_back(j);
    }
    return moving;
}

/// The nearest designs and, since those may all lie on one side, the nearest better in each goal.
std::vector<Index> neighbours_on(const Matrix& front, const Vector& design) {
    using Other = std::pair<double, Index>;  // the squared distance, and the column
    constexpr Other none{std::numeric_limits<double>::infinity(), -1};
    std::vector<Other> nearest(2 * design.size(), none);
    std::vector<Other> better(design.size(), none);
    for (Index i = 0; i < front.cols(); ++i) {
        const Other other{(front.col(i) - design).squaredNorm(), i};
        if (!(other.first > 0)) continue;
        if (other.first < nearest.back().first) {
            nearest.pop_back();
            nearest.insert(std::ranges::upper_bound(nearest, other), other);
        }
        for (Index goal = 0; goal < design.size(); ++goal) {
            if (other.first < better[goal].first && front(goal, i) < design[goal])
                better[goal] = other;
        }
    }
    nearest.insert(nearest.end(), better.begin(), better.end());
    std::vector<Index> neighbours;
    for (const auto& [distance, i] : nearest) {
        if (i >= 0 && std::ranges::count(neighbours, i) == 0) neighbours.push_back(i);
    }
    return neighbours;
}

/// The way to the neighbour that has the most volume to gain halfway to it.
std::optional<Vector> widest_gap(const Outline& outline, const Vector& design) {
    std::optional<Vector> gap;
    double most = 0;
    for (const Index i : neighbours_on(outline.designs(), design)) {
        const double gain = outline.gain((design + outline.designs().col(i)) / 2);
        if (gain > most) gap = outline.designs().col(i) - design;
        most = std::max(most, gain);
    }
    return gap;
}

std::vector<Scalarization> aims_from(const Vector& goals, const Outline& outline,
                                     std::uint64_t number) {
    const Scale& scale = outline.scale();
    std::vector<Scalarization> aims;
    if (const auto gap = widest_gap(outline, outline.share(goals))) {
        const Vector middle = goals + (*gap / 2).cwiseProduct(as_column(scale.range));
        // Along the diagonal of the gap's box, which may be long and thin.
        const Vector sides = gap->cwiseAbs().array() + (least_side * gap->norm());
        const Vector weights = sides.minCoeff() * sides.cwiseInverse();
        aims.emplace_back(scale, as_span(middle), as_span(weights), gap_alpha);
    }
    for (const std::uint64_t turn : {number, number + 1}) {
        Vector weights = Vector::Unit(goals.size(), static_cast<Index>(turn % goals.size()));
        for (Index i = 0; i < goals.size() && goals.size() > 2; ++i) {
            if (scatter(turn, i) < edge_chance) weights[i] = 1;
        }
        aims.emplace_back(scale, as_span(goals), as_span(weights), outward_alpha);
    }
    return aims;
}

/// The chance that limits hold, if these are their surrogates' excesses and standard errors.
double chance_within(const Vector& excesses, const Vector& errors) {
    double chance = 1;
    for (Index j = 0; j < excesses.size(); ++j) {
        if (errors[j] > 0) chance *= std::erfc(excesses[j] / errors[j] / std::numbers::sqrt2) / 2;
    }
    return chance;
}

}  // namespace

Move Site::plan(const Observations& seen, const Outline& outline, std::uint64_t number) {
    const Problem& problem = seen.problem();
    const Region region(problem.space, seen.point(trial), moving_axes(problem.space, radius),
                        radius);
    if (region.size() == 0) return {};
    Vicinity vicinity;
    vicinity.add_spread(seen, trial, radius);
    const Sample sample = vicinity.sample(seen, region, trial);
    Walls walls = region.walls(problem.space);
    sample.fence_off_failures(walls);

    const Vector values = Lens().values_of(seen, trial);
    Planner planner(problem.statement, region.size(), values, lessons);
    const QuadraticFit design = planner.refit(problem.statement, sample);
    lessons = planner.lessons();
    Vector roughness(values.size());
    for (Index j = 0; j < values.size(); ++j)
        roughness[j] = design.roughness(sample.changes.col(j));

    const Index limits = std::ssize(problem.statement.limits());
    const auto gain_of = [&](const Vector& all) {
        return outline.gain(outline.share(planner.goals_of(all)));
    };
    const auto move_by = [&](Vector z) -> Move {
        std::vector<double> point(problem.space.dimension());
        region.place(problem.space, z, point);
        region.localize(point, z);
        const Vector expected = planner.predict(z);
        if (!region.resolves(z) || !expected.allFinite() || !planner.admits(expected)) return {};
        const Vector errors = design.uncertainty(z) * roughness;
        const double gain = gain_of(expected);
        if (gain == 0) return {};
        const double worth = std::lerp(gain_of(expected + wariness * errors), gain, hope) *
                             chance_within(expected.tail(limits), errors.tail(limits));
        return {std::move(point), planner.goals_of(expected), gain, worth, z.norm()};
    };

    Move best;
    for (Scalarization& aim : aims_from(planner.goals_of(values), outline, number)) {
        planner.aim(std::move(aim));
        planner.note_errors(Vector::Zero(limits), 1);
        Vector step = planner.step(problem, region, walls);
        // Only now is it known how far to keep back from the limits.
        const Vector errors = margin * design.uncertainty(step) * roughness;
        if (((planner.predict(step) + errors).tail(limits).array() > 0).any()) {
            planner.note_errors(errors, step.norm());
            step = planner.step(problem, region, walls);
        }
        for (const double part : {1.0, 0.4}) {
            if (Move move = move_by(part * step); move.worth > best.worth) best = std::move(move);
        }
    }
    return best;
}

void Site::learn(const Move& move, double gain) {
    double growth = std::clamp(move.length, 0.25, 0.5);
    if (gain >= fair_ratio * move.gain) {
        growth = std::clamp(2 * move.length, 0.7, gain > good_ratio * move.gain ? 2.0 : 1.0);
    }
    radius = std::clamp(radius * growth, least_radius, largest_radius);
}

}  // namespace evolvent
