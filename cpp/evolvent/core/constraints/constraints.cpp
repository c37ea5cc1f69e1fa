#include "evolvent/core/constraints/constraints.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include "evolvent/core/constraints/moves.hpp"
#include "evolvent/support/hash.hpp"
#include "evolvent/support/numbers.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

using Design = Constraints::Design;

/// An equality holds if a change of each parameter by this share would make up for its error.
constexpr double equality_precision = 1e-12;

/// Shares of the box. An inequality that is missed by less than the first has lost to rounding, and
/// the next step aims inside it: by the second, and then by ten times more each time.
constexpr double rounding_miss = 1e-9;
constexpr double first_margin = 3e-13;

constexpr int most_newton_steps = 40;
constexpr int most_halvings = 6;
constexpr int most_reflections = 10;

/// Borders that face each other to within this cosine, and are within that share of the box, make a
/// thin layer. A point that is outside by less than the third is not mirrored.
constexpr double facing = -0.99;
constexpr double thin_layer = 0.02;
constexpr double least_overshoot = 1e-5;

/// The search for anchors ends with so many, or after projections that have cost about so many
/// differences each step. Without any, it goes on with so many designs that are merely checked.
constexpr std::size_t most_anchors = 16;
constexpr std::size_t anchor_differences = 1000;
constexpr std::uint64_t most_guesses = 50'000;

/// With labels and whole numbers from whichever end is nearer.
Design between(std::span<const Axis> axes, std::span<const double> from, std::span<const double> to,
               double share) {
    Design x(axes.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
        const double label = share > 0.5 ? to[i] : from[i];
        x[i] = axes[i].ordered() ? nearest_value(axes[i], std::lerp(from[i], to[i], share)) : label;
    }
    return x;
}

double distance(std::span<const Axis> axes, std::span<const double> from,
                std::span<const double> to) {
    double sum = 0;
    for (std::size_t i = 0; i < axes.size(); ++i) {
        if (from[i] == to[i]) continue;
        const double width = width_at(axes[i], from[i]);
        sum += width > 0 ? square((to[i] - from[i]) / width) : 1;
    }
    return std::sqrt(sum);
}

/// Number 0 is the start. Along an open axis, the others lie up to a million widths from it.
Design guess(std::span<const Axis> axes, std::uint64_t number) {
    Design x(axes.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
        const Axis& axis = axes[i];
        const bool open = !std::isfinite(axis.upper() - axis.lower());
        double at = std::isfinite(axis.start()) ? axis.start() : 0;
        if (const double draw = scatter(number, i); number > 0 && open) {
            at += (draw - 0.5) * axis.extent() * std::pow(1e6, power(scatter(number, x.size()), 3));
        } else if (number > 0) {
            at = std::lerp(axis.lower(), axis.upper(), draw);
        }
        x[i] = axis.decode(at);
    }
    return x;
}

/// Divides the gradient by its length in shares of the box, and returns that. It is 0 if the border
/// gives no direction.
double normalize(Border& border, std::span<const Axis> axes, std::span<const double> x) {
    double length = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
        border.gradient[i] *= width_at(axes[i], x[i]);
        length = std::hypot(length, border.gradient[i]);
    }
    if (!std::isnormal(length) || !std::isfinite(border.excess)) return 0;
    for (double& slope : border.gradient) slope /= length;
    return length;
}

/// Where a linearization admits no move, it may still point the right way for a shorter one.
std::optional<Design> newton_step(std::vector<HalfSpace> half_spaces, std::span<const Axis> axes,
                                  std::span<const double> x) {
    for (int tries = 0; tries < 3; ++tries) {
        if (auto moved = moved_into(half_spaces, axes, x)) return moved;
        for (HalfSpace& each : half_spaces) each.distance /= each.distance < 0 ? 4 : 1;
    }
    return std::nullopt;
}

}  // namespace

Constraints::Constraints(std::vector<Axis> axes, std::vector<Constraint> constraints)
    : axes_(std::move(axes)), constraints_(std::move(constraints)) {
    for (const auto& [function, low, high] : constraints_) {
        require(low.size() == high.size(), "a constraint needs two bounds for each value");
        for (std::size_t k = 0; k < low.size(); ++k, ++value_count_) {
            require(low[k] <= high[k], "the bounds of a constraint are reversed");
            const bool equality = low[k] == high[k];
            if (low[k] > -infinity) sides_.push_back({value_count_, -1, low[k], equality});
            if (high[k] < infinity) sides_.push_back({value_count_, 1, high[k], equality});
        }
    }
    find_anchors();
    // A function is known only by what it does.
    for (const Design& x : anchors_) fingerprint_ = hash_of(excesses(x), hash_of(x, fingerprint_));
}

void Constraints::find_anchors() {
    const std::uint64_t projections = most_anchors + (anchor_differences / axes_.size());
    for (std::uint64_t number = 0; anchors_.size() < most_anchors; ++number) {
        if (number >= (anchors_.empty() ? most_guesses : projections)) return;
        Design x = guess(axes_, number);
        if (number < projections ? project(x) : hold(x)) anchors_.push_back(std::move(x));
    }
}

std::vector<double> Constraints::excesses(std::span<const double> x) const {
    std::vector<double> values(value_count_);
    std::size_t first = 0;
    for (const auto& [function, low, high] : constraints_) {
        function(x, std::span(values).subspan(first, low.size()));
        first += low.size();
    }
    std::vector<double> excesses;
    excesses.reserve(sides_.size());
    for (const auto& [value, sign, bound, equality] : sides_) {
        excesses.push_back(std::isnan(values[value]) ? infinity : sign * (values[value] - bound));
    }
    return excesses;
}

std::vector<Border> Constraints::borders(std::span<const double> x) const {
    const std::vector<double> here = excesses(x);
    std::vector<Border> borders;
    borders.reserve(here.size());
    for (const double excess : here) borders.push_back({excess, std::vector<double>(x.size())});
    Design moved(x.begin(), x.end());
    for (std::size_t i = 0; i < x.size(); ++i) {
        if (width_at(axes_[i], x[i]) == 0) continue;
        // The second side serves at a bound, and where a function ends on the first.
        for (const int side : {1, -1}) {
            moved[i] = value_beside(axes_[i], x[i], side);
            if (moved[i] == x[i]) continue;
            const std::vector<double> there = excesses(moved);
            for (std::size_t k = 0; k < here.size(); ++k) {
                const double slope = (there[k] - here[k]) / (moved[i] - x[i]);
                if (std::isfinite(slope)) borders[k].gradient[i] = slope;
            }
            if (all_finite(there)) break;
        }
        moved[i] = x[i];
    }
    return borders;
}

bool Constraints::hold(std::span<const double> x) const {
    const std::vector<double> here = excesses(x);
    bool exactly = true;
    for (std::size_t k = 0; k < here.size(); ++k) {
        if (here[k] > 0 && !sides_[k].equality) return false;
        exactly = exactly && here[k] <= 0;
    }
    const auto within_rounding = [&](const Border& border) {
        double reach = 0;
        for (std::size_t i = 0; i < x.size(); ++i) {
            const double width = width_at(axes_[i], x[i]);
            const double change = equality_precision * std::max(std::abs(x[i]), width);
            const double grain = width > 0 ? axes_[i].gap(axes_[i].encode(x[i])) * width : 0;
            const bool fine = spacing_at(axes_[i], x[i]) == 0;
            reach += std::abs(border.gradient[i]) * std::max(change, fine ? grain : 0);
        }
        return border.excess <= reach;
    };
    return exactly || std::ranges::all_of(borders(x), within_rounding);
}

/// Newton's method, each step the shortest that meets the linearized constraints. For linear ones
/// the first is exact but for rounding. False if it ends where they do not hold.
bool Constraints::project(Design& x) const {
    std::vector<double> margins(sides_.size());
    std::vector<double> lengths(sides_.size());
    const auto violation = [&](std::span<const double> design) {
        const std::vector<double> over = excesses(design);
        double sum = 0;
        for (std::size_t k = 0; k < over.size(); ++k) {
            if (over[k] > 0 && lengths[k] > 0) sum += over[k] / lengths[k];
        }
        return sum;
    };
    for (int steps = 0; steps < most_newton_steps; ++steps) {
        if (hold(x)) return true;
        std::vector<Border> linear = borders(x);
        std::vector<HalfSpace> half_spaces;
        double before = 0;
        for (std::size_t k = 0; k < linear.size(); ++k) {
            lengths[k] = normalize(linear[k], axes_, x);
            if (lengths[k] == 0) continue;
            const double miss = linear[k].excess / lengths[k];
            if (miss > 0 && miss < rounding_miss && !sides_[k].equality) {
                margins[k] = std::max(10 * margins[k], first_margin);
            }
            before += std::max(miss, 0.0);
            half_spaces.push_back({std::move(linear[k].gradient), -miss - margins[k]});
        }
        if (before == 0) return false;
        std::optional<Design> next = newton_step(std::move(half_spaces), axes_, x);
        if (!next) return false;
        for (int halvings = 0; violation(*next) >= std::max(before, rounding_miss); ++halvings) {
            if (halvings == most_halvings) return false;
            next = between(axes_, x, *next, 0.5);
        }
        x = std::move(*next);
    }
    return hold(x);
}

const Design& Constraints::nearest_anchor(std::span<const double> x) const {
    require(satisfiable(), "no design meets the constraints on the parameters");
    return *std::ranges::min_element(
        anchors_, {}, [&](const Design& anchor) { return distance(axes_, x, anchor); });
}

void Constraints::repair(std::span<double> x) const {
    Design repaired(x.begin(), x.end());
    // Without a slope to follow, it starts again from ever nearer to an anchor.
    for (int halvings = 1; !project(repaired); ++halvings) {
        const Design& anchor = nearest_anchor(x);
        if (halvings > most_halvings) {
            repaired = anchor;
            break;
        }
        repaired = between(axes_, x, anchor, 1 - std::ldexp(1.0, -halvings));
    }
    std::ranges::copy(repaired, x.begin());
}

/// The way from x to a design outside, in shares of the box, less what crosses a thin layer such as
/// an equality. A mirror image in that direction would only be repaired back.
std::vector<double> Constraints::overshoot(std::span<const double> x,
                                           std::span<const double> outside) const {
    std::vector<double> way(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
        const double width = width_at(axes_[i], x[i]);
        way[i] = width > 0 ? (outside[i] - x[i]) / width : 0;
    }
    std::vector<HalfSpace> near;
    for (Border& border : borders(x)) {
        const double length = normalize(border, axes_, x);
        if (length == 0 || -border.excess > thin_layer * length) continue;
        near.push_back({std::move(border.gradient), 0});
    }
    std::vector<HalfSpace> layers;
    for (const HalfSpace& each : near) {
        const auto faces = [&](const HalfSpace& other) {
            return dot(each.normal, other.normal) < facing;
        };
        if (std::ranges::any_of(near, faces))
            layers.push_back({each.normal, -dot(each.normal, way)});
    }
    const std::vector<double> lower(x.size(), -infinity);
    const std::vector<double> upper(x.size(), infinity);
    if (const auto back = shortest_step(layers, lower, upper)) {
        std::ranges::transform(way, *back, way.begin(), std::plus{});
    }
    return way;
}

void Constraints::fold(std::span<double> x) const {
    Design image(x.begin(), x.end());
    repair(x);
    for (int reflections = 0; reflections < most_reflections; ++reflections) {
        if (std::ranges::equal(image, x)) return;
        const std::vector<double> way = overshoot(x, image);
        if (dot(way, way) < square(least_overshoot)) return;
        // An image that has passed right through a small region comes back by less each time.
        const double share = reflections == 0 ? 1 : 0.5;
        for (std::size_t i = 0; i < x.size(); ++i) {
            image[i] = x[i] - (share * way[i] * width_at(axes_[i], x[i]));
            x[i] = way[i] == 0 ? x[i] : nearest_value(axes_[i], image[i]);
        }
        repair(x);
    }
}

}  // namespace evolvent
