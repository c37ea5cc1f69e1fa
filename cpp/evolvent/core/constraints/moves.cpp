#include "evolvent/core/constraints/moves.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

/// Shares of the box: the step of a difference, and the finest grid that is not taken as
/// continuous.
constexpr double difference_step = 1e-7;
constexpr double finest_spacing = 1e-11;

/// In a box that is narrow beside its values, a difference still needs so many digits of those.
constexpr double least_relative_step = 1e-11;

/// Beyond the one branch for each parameter that a first dive takes.
constexpr std::size_t spare_branches = 200;

double lowest(const Axis& axis) { return axis.decode(axis.lower()); }
double highest(const Axis& axis) { return axis.decode(axis.upper()); }

/// Of a discrete axis or a grid; the same one at a bound.
double next_value(const Axis& axis, double value, int side) {
    const double at = axis.encode(value);
    return axis.decode(at + (side * std::max(axis.step(), axis.gap(at))));
}

/// Branch and bound, depth first, up to the first move whose discrete parameters all fit.
class Branching {
  public:
    Branching(std::span<const HalfSpace> half_spaces, std::span<const Axis> axes,
              std::span<const double> x)
        : half_spaces_(half_spaces), axes_(axes), x_(x), branches_(x.size() + spare_branches) {
        for (std::size_t i = 0; i < x.size(); ++i) {
            const double width = widths_.emplace_back(width_at(axes[i], x[i]));
            coarseness_.push_back(width > 0 ? spacing_at(axes[i], x[i]) / width : 0);
            lower_.push_back(width > 0 ? step_to(i, lowest(axes[i])) : 0);
            upper_.push_back(width > 0 ? step_to(i, highest(axes[i])) : 0);
        }
    }

    /// Leaves the best that it has found in `moved`.
    bool dive() {
        if (branches_ == 0) return false;
        --branches_;
        const auto step = shortest_step(half_spaces_, lower_, upper_);
        if (!step) return false;
        std::size_t coarsest = x_.size();
        double most = 0;
        for (std::size_t i = 0; i < x_.size(); ++i) {
            if ((*step)[i] == 0 || lower_[i] == upper_[i] || coarseness_[i] <= most) continue;
            coarsest = i;
            most = coarseness_[i];
        }
        if (most == 0 || !moved) moved = design_after(*step);
        return most == 0 || branch(coarsest, (*step)[coarsest]);
    }

    std::optional<std::vector<double>> moved;

  private:
    double step_to(std::size_t i, double value) const { return (value - x_[i]) / widths_[i]; }

    double value_after(std::size_t i, double step) const {
        return step == 0 ? x_[i] : nearest_value(axes_[i], x_[i] + (step * widths_[i]));
    }

    std::vector<double> design_after(std::span<const double> step) const {
        std::vector<double> design(x_.size());
        for (std::size_t i = 0; i < design.size(); ++i) design[i] = value_after(i, step[i]);
        return design;
    }

    /// Tries the nearest value, then all on the side that is wanted, and then the rest.
    bool branch(std::size_t i, double wanted) {
        const double value = value_after(i, wanted);
        const double at = step_to(i, value);
        const auto beyond = [&](int side) {
            const double next = step_to(i, next_value(axes_[i], value, side));
            if (next == at) return std::pair(infinity, -infinity);
            return side > 0 ? std::pair(next, infinity) : std::pair(-infinity, next);
        };
        const int side = wanted > at ? 1 : -1;
        const auto [lower, upper] = std::pair(lower_[i], upper_[i]);
        for (const auto& [from, to] : std::array{std::pair(at, at), beyond(side), beyond(-side)}) {
            lower_[i] = std::max(lower, from);
            upper_[i] = std::min(upper, to);
            if (lower_[i] <= upper_[i] && dive()) return true;
        }
        lower_[i] = lower;
        upper_[i] = upper;
        return false;
    }

    std::span<const HalfSpace> half_spaces_;
    std::span<const Axis> axes_;
    std::span<const double> x_;
    std::size_t branches_;  // that are left
    std::vector<double> widths_;
    std::vector<double> coarseness_;
    std::vector<double> lower_;
    std::vector<double> upper_;
};

}  // namespace

double width_at(const Axis& axis, double value) {
    return axis.fixed() || !axis.ordered() ? 0 : axis.slope(value) * axis.extent();
}

double spacing_at(const Axis& axis, double value) {
    if (axis.fixed()) return 0;
    const double gap = axis.discrete() ? axis.step() : axis.gap(axis.encode(value));
    return axis.discrete() || gap > finest_spacing * axis.extent() ? gap * axis.slope(value) : 0;
}

double nearest_value(const Axis& axis, double number) {
    number = std::isnan(number) ? lowest(axis) : std::clamp(number, lowest(axis), highest(axis));
    if (axis.fixed() || !axis.discrete()) return axis.round(number);
    const double value = axis.decode(axis.encode(number));
    const double below = next_value(axis, value, -1);
    return number - below < value - number ? below : value;
}

double value_beside(const Axis& axis, double value, int side) {
    const double step =
        std::max(difference_step * width_at(axis, value), least_relative_step * std::abs(value));
    if (axis.discrete() || spacing_at(axis, value) > step) return next_value(axis, value, side);
    return nearest_value(axis, value + (side * step));
}

std::optional<std::vector<double>> moved_into(std::span<const HalfSpace> half_spaces,
                                              std::span<const Axis> axes,
                                              std::span<const double> x) {
    Branching branching(half_spaces, axes, x);
    branching.dive();
    return std::move(branching.moved);
}

}  // namespace evolvent
