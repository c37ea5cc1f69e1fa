#include "evolvent/core/space.hpp"

#include <algorithm>
#include <utility>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {

Space::Space(std::vector<Axis> axes, std::vector<Constraint> constraints) : axes_(std::move(axes)) {
    require(!axes_.empty(), "a space needs a parameter");
    for (std::size_t i = 0; i < axes_.size(); ++i) {
        if (axes_[i].fixed()) continue;
        free_.push_back(i);
        size_ *= axes_[i].size();
    }
    if (constraints.empty()) return;
    constraints_ = std::make_shared<const Constraints>(axes_, std::move(constraints));
}

bool Space::discrete() const {
    return std::ranges::all_of(free_, [&](std::size_t i) { return axes_[i].discrete(); });
}

bool Space::unit_cube() const {
    return std::ranges::all_of(
        free_, [&](std::size_t i) { return axes_[i].lower() == 0 && axes_[i].upper() == 1; });
}

bool Space::resolves(double distance) const {
    return !constraints_ &&
           std::ranges::all_of(free_, [&](std::size_t i) { return axes_[i].resolves(distance); });
}

std::vector<double> Space::start() const {
    std::vector<double> point(dimension());
    for (std::size_t j = 0; j < point.size(); ++j) point[j] = axis(j).start();
    return point;
}

Space Space::starting_at(std::span<const double> x) const {
    Space moved = *this;
    for (const std::size_t i : free_) moved.axes_[i] = axes_[i].starting_at(x[i]);
    return moved;
}

bool Space::in_box(std::span<const double> x) const {
    return std::ranges::equal(axes_, x, &Axis::contains);
}

void Space::move(std::span<double> point, void (Constraints::*way)(std::span<double>) const) const {
    std::vector<double> x(parameter_count());
    decode(point, x);
    std::vector<double> moved = x;
    (*constraints_.*way)(moved);
    for (std::size_t j = 0; j < free_.size(); ++j) {
        if (moved[free_[j]] != x[free_[j]]) point[j] = axis(j).encode(moved[free_[j]]);
    }
}

std::vector<Border> Space::borders(std::span<const double> point) const {
    if (!constraints_) return {};
    std::vector<double> x(parameter_count());
    decode(point, x);
    std::vector<Border> borders = constraints_->borders(x);
    for (auto& [excess, gradient] : borders) {
        for (std::size_t j = 0; j < free_.size(); ++j) {
            const double value = x[free_[j]];
            gradient[j] = gradient[free_[j]] * axis(j).slope(value);
            excess += gradient[j] * (point[j] - axis(j).encode(value));
        }
        gradient.resize(dimension());
    }
    return borders;
}

bool Space::on_grid(std::span<const double> x) const {
    const auto stays = [](const Axis& axis, double value) { return axis.round(value) == value; };
    return std::ranges::equal(axes_, x, stays);
}

void Space::round(std::span<const double> x, std::span<double> rounded) const {
    std::ranges::transform(axes_, x, rounded.begin(), &Axis::round);
}

void Space::decode(std::span<const double> point, std::span<double> x) const {
    if (dimension() == parameter_count()) {
        for (std::size_t i = 0; i < axes_.size(); ++i) x[i] = axes_[i].decode(point[i]);
        return;
    }
    auto coordinate = point.begin();
    for (std::size_t i = 0; i < axes_.size(); ++i) {
        x[i] = axes_[i].decode(axes_[i].fixed() ? 0 : *coordinate++);
    }
}

void Space::encode(std::span<const double> x, std::span<double> point) const {
    for (std::size_t j = 0; j < free_.size(); ++j) point[j] = axes_[free_[j]].encode(x[free_[j]]);
}

void Space::enumerate(std::uint64_t number, std::span<double> point) const {
    // The number's digits, each shifted by a hash of those before it, which keeps them one to one.
    std::uint64_t hash = 1;
    for (std::size_t j = 0; j < dimension(); ++j) {
        const auto count = static_cast<std::uint64_t>(axis(j).size());
        const std::uint64_t digit = ((number % count) + (hash % count)) % count;
        point[j] = axis(j).coordinate_of_rank(digit);
        hash = mix(hash, digit);
        number /= count;
    }
}

std::uint64_t Space::fingerprint() const {
    std::uint64_t hash = 1;
    for (const Axis& axis : axes_) hash = mix(hash, axis.fingerprint());
    return constraints_ ? mix(hash, constraints_->fingerprint()) : hash;
}

}  // namespace evolvent
