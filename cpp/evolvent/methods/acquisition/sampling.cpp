#include "evolvent/methods/acquisition/sampling.hpp"

#include <algorithm>
#include <cmath>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

/// Shares of the box.
constexpr double shortest_move = 0.01;
constexpr double longest_move = 1;

/// Towards the corners a model is wild, and the first surrogates would learn the wrong warps.
constexpr double first_spread = 0.5;

double on_axis(const Axis& axis, double coordinate) {
    return axis.discrete() ? axis.encode(axis.decode(coordinate)) : coordinate;
}

}  // namespace

void latin_point(std::uint64_t number, std::uint64_t block, std::span<double> point) {
    for (std::size_t j = 0; j < point.size(); ++j) {
        const std::uint64_t shuffle = mix(number / block, j + 1);
        const double own = scatter(shuffle, number % block);
        double rank = 0;
        for (std::uint64_t i = 0; i < block; ++i) rank += scatter(shuffle, i) < own ? 1 : 0;
        const double offset = number < block ? 0.5 : scatter(number, j);
        const double spread = number < block ? first_spread : 1;
        point[j] = 0.5 + spread * ((rank + offset) / static_cast<double>(block) - 0.5);
    }
}

Vector point_around(const Space& space, const InputWarp& warp, std::span<const double> centre,
                    std::uint64_t number) {
    Vector point = as_column(centre);
    const auto size = static_cast<double>(point.size());
    const double length =
        longest_move * std::pow(shortest_move / longest_move, square(scatter(number, 0)));
    const double moving = std::pow(size, -scatter(number, 1));
    const auto surely = static_cast<Index>(scatter(number, 2) * size);
    for (Index j = 0; j < point.size(); ++j) {
        if (j != surely && scatter(mix(number, 1), j) > moving) continue;
        const Axis& axis = space.axis(j);
        const double draw = scatter(mix(number, 2), j);
        const double at = warp(j, point[j]);
        const double reach = axis.ordered() ? std::max(length, 1.5 * axis.step()) : 1;
        const double moved = std::lerp(std::max(at - reach, 0.0), std::min(at + reach, 1.0), draw);
        point[j] = on_axis(axis, warp.inverse(j, moved));
    }
    return point;
}

Box::Box(const Space& space)
    : space_(&space), lower_(space.dimension()), upper_(space.dimension()) {
    for (Index j = 0; j < lower_.size(); ++j) {
        lower_[j] = on_axis(space.axis(j), 0);
        upper_[j] = on_axis(space.axis(j), 1);
    }
}

void Box::leave(std::span<const double> centre, Index axis, std::uint64_t number) {
    const Axis& own = space_->axis(axis);
    const double at = on_axis(own, centre[axis]);
    const double draw = scatter(number, 5);
    if (!own.ordered()) {
        const double ranks = std::floor(1 + (draw * (own.count() - 1)));
        lower_[axis] = upper_[axis] = on_axis(own, std::fmod(at + (ranks * own.step()), 1));
    } else if (at >= upper_[axis] || (at > lower_[axis] && draw < 0.5)) {
        upper_[axis] = on_axis(own, at - own.step());
    } else {
        lower_[axis] = on_axis(own, at + own.step());
    }
}

void Box::narrow(const InputWarp& warp, std::span<const double> centre, double reach) {
    for (Index j = 0; j < lower_.size(); ++j) {
        if (space_->axis(j).discrete()) continue;
        lower_[j] = warp.inverse(j, std::max(warp(j, centre[j]) - reach, 0.0));
        upper_[j] = warp.inverse(j, std::min(warp(j, centre[j]) + reach, 1.0));
    }
}

void Box::admit(Vector& point, std::uint64_t number) const {
    for (Index j = 0; j < point.size(); ++j) {
        if (lower_[j] <= point[j] && point[j] <= upper_[j]) continue;
        const double draw = scatter(mix(number, 4), j);
        point[j] = on_axis(space_->axis(j), std::lerp(lower_[j], upper_[j], draw));
    }
}

Vector point_anywhere(const Space& space, const InputWarp& warp, std::uint64_t number) {
    Vector point(space.dimension());
    for (Index j = 0; j < point.size(); ++j) {
        point[j] = on_axis(space.axis(j), warp.inverse(j, scatter(number, j)));
    }
    return point;
}

}  // namespace evolvent
