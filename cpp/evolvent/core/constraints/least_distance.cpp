#include "evolvent/core/constraints/least_distance.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

using Column = std::vector<double>;

/// A miss that is overlooked: of any step, and as a share of its length.
constexpr double least_miss = 1e-13;
constexpr double relative_miss = 1e-7;

/// A normal with no more than this share outside the span of the active ones depends on them.
constexpr double least_independence = 1e-7;

void subtract(Column& from, double factor, const Column& other) {
    for (std::size_t j = 0; j < from.size(); ++j) from[j] -= factor * other[j];
}

/// The dual method of Goldfarb and Idnani (1983), with the identity as its Hessian. It starts with
/// no active half-space, and so takes about as many rounds as there are broken ones.
class ActiveSet {
  public:
    explicit ActiveSet(Column start) : step_(std::move(start)) {}

    const Column& step() const { return step_; }

    /// Moves onto a half-space that the step misses by so much. False if the others forbid that.
    bool enforce(const Column& normal, double miss) {
        for (double multiplier = 0;;) {
            auto [along, across] = split(normal);
            const Column rates = solve_triangle(std::move(along));
            const double room = dot(across, across);
            const bool free = room > square(least_independence) * dot(normal, normal);
            double length = free ? miss / room : infinity;
            std::size_t leaving = rates.size();
            for (std::size_t k = 0; k < rates.size(); ++k) {
                if (rates[k] <= least_independence || multipliers_[k] >= length * rates[k])
                    continue;
                length = std::max(multipliers_[k], 0.0) / rates[k];
                leaving = k;
            }
            if (!std::isfinite(length)) return false;
            if (free) {
                subtract(step_, length, across);
                miss -= length * room;
            }
            subtract(multipliers_, length, rates);
            multiplier += length;
            if (leaving == rates.size()) {
                normals_.push_back(normal);
                multipliers_.push_back(multiplier);
                extend_factors();
                return true;
            }
            release(leaving);
        }
    }

  private:
    /// Its coefficients in the basis, and the rest. A second pass mends the rounding of the first.
    std::pair<Column, Column> split(Column rest) const {
        Column along(basis_.size());
        for (int pass = 0; pass < 2; ++pass) {
            for (std::size_t k = 0; k < basis_.size(); ++k) {
                const double part = dot(basis_[k], rest);
                along[k] += part;
                subtract(rest, part, basis_[k]);
            }
        }
        return {std::move(along), std::move(rest)};
    }

    Column solve_triangle(Column side) const {
        for (std::size_t k = side.size(); k-- > 0;) {
            side[k] /= triangle_[k][k];
            for (std::size_t i = 0; i < k; ++i) side[i] -= side[k] * triangle_[k][i];
        }
        return side;
    }

    void extend_factors() {
        while (basis_.size() < normals_.size()) {
            auto [along, across] = split(normals_[basis_.size()]);
            along.push_back(std::sqrt(dot(across, across)));
            for (double& entry : across) entry /= along.back();
            basis_.push_back(std::move(across));
            triangle_.push_back(std::move(along));
        }
    }

    void release(std::size_t k) {
        normals_.erase(normals_.begin() + static_cast<std::ptrdiff_t>(k));
        multipliers_.erase(multipliers_.begin() + static_cast<std::ptrdiff_t>(k));
        basis_.resize(k);
        triangle_.resize(k);
        extend_factors();
    }

    Column step_;
    std::vector<Column> normals_;  // the active ones, which are basis x triangle
    std::vector<Column> basis_;
    std::vector<Column> triangle_;
    Column multipliers_;
};

}  // namespace

std::optional<Column> shortest_step(std::span<const HalfSpace> half_spaces,
                                    std::span<const double> lower, std::span<const double> upper) {
    const std::size_t size = lower.size();
    Column held(size);
    for (std::size_t j = 0; j < size; ++j) held[j] = lower[j] == upper[j] ? lower[j] : 0;
    ActiveSet active(std::move(held));
    // Rounding could make it cycle.
    for (std::size_t round = 0; round < 10 * (size + half_spaces.size()); ++round) {
        const Column& step = active.step();
        double worst = least_miss + (relative_miss * std::sqrt(dot(step, step)));
        Column normal;
        for (const HalfSpace& each : half_spaces) {
            if (const double miss = dot(each.normal, step) - each.distance; miss > worst) {
                worst = miss;
                normal = each.normal;
            }
        }
        for (std::size_t j = 0; j < size; ++j) {
            const double miss = step[j] - std::clamp(step[j], lower[j], upper[j]);
            if (std::abs(miss) <= worst) continue;
            worst = std::abs(miss);
            normal.assign(size, 0);
            normal[j] = std::copysign(1.0, miss);
        }
        if (normal.empty()) return step;
        for (std::size_t j = 0; j < size; ++j) normal[j] = lower[j] == upper[j] ? 0 : normal[j];
        if (!active.enforce(normal, worst)) break;
    }
    return std::nullopt;
}

}  // namespace evolvent
