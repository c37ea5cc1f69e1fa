#include "evolvent/methods/trust_region/region.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace evolvent {
namespace {

/// The longest axis over the shortest. Its square is the condition of the stiffest valley that can
/// be made round.
constexpr double most_elongated = 1e5;

/// Two walls that face each other to within this cosine, and are less than so many radii apart,
/// leave no room for a probe.
constexpr double facing = -0.99;
constexpr double narrow = 0.15;

/// A constraint's curvature comes from its slopes this share of the box apart. That costs the
/// square of the axes, so with more than these its wall is flat. So is one that bends less.
constexpr double bending_step = 1e-3;
constexpr Index most_bent_axes = 40;
constexpr double least_bend = 1e-4;

/// Measures it in radii. False if it does not come near the region.
bool normalize(Quadratic& wall) {
    const double slope = wall.gradient.stableNorm();
    if (!std::isnormal(slope) || !(wall.value > -2 * slope)) return false;
    wall = {std::min(wall.value / slope, 0.0), wall.gradient / slope, wall.hessian / slope};
    return true;
}

bool face(const Quadratic& a, const Quadratic& b, double gap) {
    return a.gradient.dot(b.gradient) < facing && -(a.value + b.value) < gap;
}

}  // namespace

Region::Region(const Space& space, std::span<const double> centre, std::vector<std::size_t> moving,
               double radius, InputWarp warp)
    : warp_(std::move(warp)), centre_(centre.begin(), centre.end()), moving_(std::move(moving)) {
    Vector radii(std::ssize(moving_));
    for (Index i = 0; i < radii.size(); ++i) {
        const Axis& axis = space.axis(moving_[i]);
        radii[i] = std::max(radius * axis.extent(), axis.gap(centre[moving_[i]]));
    }
    basis_ = radii.asDiagonal();
    inverse_ = radii.cwiseInverse().asDiagonal();
}

double Region::reach(const Space& space, Index i) const {
    return basis_.row(i).norm() / space.axis(moving_[i]).extent();
}

double Region::reach(const Space& space) const {
    double furthest = 0;
    for (Index i = 0; i < size(); ++i) furthest = std::max(furthest, reach(space, i));
    return furthest;
}

bool Region::resolves(const Vector& z) const {
    for (Index i = 0; i < size(); ++i) {
        const double magnitude = std::max(std::abs(centre_[moving_[i]]), 0.1);
        if (std::abs(basis_.row(i).dot(z)) > 1e-15 * magnitude) return true;
    }
    return false;
}

bool Region::in_plane(std::span<const double> point) const {
    if (moving_.size() == centre_.size()) return true;
    for (std::size_t j = 0; j < centre_.size(); ++j) {
        if (point[j] != centre_[j] && !std::ranges::binary_search(moving_, j)) return false;
    }
    return true;
}

void Region::localize(std::span<const double> point, Eigen::Ref<Vector> z) const {
    thread_local Vector offsets;
    offsets.resize(size());
    for (Index i = 0; i < size(); ++i) {
        const std::size_t j = moving_[i];
        offsets[i] = warp_(j, point[j]) - warp_(j, centre_[j]);
    }
    z.noalias() = inverse_ * offsets;
}

void Region::place(const Space& space, const Vector& z, std::span<double> point) const {
    std::ranges::copy(centre_, point.begin());
    for (Index i = 0; i < size(); ++i) {
        const Axis& axis = space.axis(moving_[i]);
        const double close = touching * basis_.row(i).norm();
        double& coordinate = point[moving_[i]];
        coordinate = warp_(moving_[i], coordinate) + basis_.row(i).dot(z);
        if (coordinate < axis.lower() + close) coordinate = axis.lower();
        if (coordinate > axis.upper() - close) coordinate = axis.upper();
        coordinate = warp_.inverse(moving_[i], coordinate);
        if (axis.discrete()) coordinate = axis.encode(axis.decode(coordinate));
    }
    space.repair(point);
}

Walls Region::walls(const Space& space) const {
    Walls walls = bounds(space);
    std::vector<Quadratic> borders = tangents(space);
    bend(space, borders);
    std::erase_if(borders, [](Quadratic& border) { return !normalize(border); });
    for (const Quadratic& border : borders) {
        // Every step is repaired onto an equality, so the surrogates have its curvature in them.
        const auto closes = [&](const Quadratic& other) { return face(border, other, touching); };
        if (std::ranges::any_of(borders, closes)) {
            walls.add(border.gradient, touching);
        } else if (border.hessian.norm() > least_bend) {
            walls.curved.push_back(border);
        } else {
            walls.add(border.gradient, -border.value);
        }
    }
    return walls;
}

std::vector<Vector> Region::narrows(const Space& space) const {
    if (space.constraints() == nullptr) return {};
    std::vector<Quadratic> sides = tangents(space);
    std::erase_if(sides, [](Quadratic& border) { return !normalize(border); });
    const std::size_t borders = sides.size();
    const Walls box = bounds(space);
    for (Index k = 0; k < box.distances.size(); ++k) {
        sides.push_back({-box.distances[k], box.normals.row(k), {}});
    }
    std::vector<Vector> found;
    for (std::size_t k = 0; k < borders; ++k) {
        const auto closes = [&](const Quadratic& other) { return face(sides[k], other, narrow); };
        if (std::ranges::any_of(std::span(sides).subspan(k + 1), closes)) {
            found.push_back(sides[k].gradient);
        }
    }
    return found;
}

/// A column for each border, by the warped coordinates of the moving axes.
Matrix Region::gradients(std::span<const Border> borders, std::span<const double> point) const {
    Matrix slopes(size(), std::ssize(borders));
    for (Index i = 0; i < size(); ++i) {
        const std::size_t j = moving_[i];
        for (Index k = 0; k < slopes.cols(); ++k) {
            slopes(i, k) = borders[k].gradient[j] / warp_.slope(j, point[j]);
        }
    }
    return slopes;
}

/// The excess over each constraint, as a linear function of z.
std::vector<Quadratic> Region::tangents(const Space& space) const {
    const std::vector<Border> borders = space.borders(centre_);
    const Matrix slopes = gradients(borders, centre_);
    std::vector<Quadratic> tangents(borders.size(), Quadratic::zero(size()));
    for (Index k = 0; k < slopes.cols(); ++k) {
        tangents[k].value = borders[k].excess;
        tangents[k].gradient = basis_.transpose() * slopes.col(k);
    }
    return tangents;
}

/// Gives them their Hessians. On a flat wall, a descent would only creep along a curved border.
void Region::bend(const Space& space, std::span<Quadratic> tangents) const {
    const auto near = [](Quadratic tangent) { return normalize(tangent); };
    if (size() > most_bent_axes || std::ranges::none_of(tangents, near)) return;
    const Matrix here = gradients(space.borders(centre_), centre_);
    for (Index i = 0; i < size(); ++i) {
        const std::size_t j = moving_[i];
        const Axis& axis = space.axis(j);
        const double step =
            std::max({bending_step * axis.extent(), axis.step(), axis.gap(centre_[j])});
        std::vector<double> point = centre_;
        point[j] += point[j] + step <= axis.upper() ? step : -step;
        const Matrix changes = (gradients(space.borders(point), point) - here) /
                               (warp_(j, point[j]) - warp_(j, centre_[j]));
        for (Index k = 0; k < changes.cols(); ++k) tangents[k].hessian.col(i) = changes.col(k);
    }
    for (Quadratic& tangent : tangents) {
        const Matrix half = basis_.transpose() * (tangent.hessian * basis_) / 2;
        tangent.hessian = half + half.transpose();
        if (!tangent.hessian.allFinite()) tangent.hessian.setZero();
    }
}

Walls Region::bounds(const Space& space) const {
    Walls walls(size());
    for (Index i = 0; i < size(); ++i) {
        const Axis& axis = space.axis(moving_[i]);
        const double width = basis_.row(i).norm();
        // The outermost values of a discrete axis lie half a step inside its bounds.
        const double at = warp_(moving_[i], centre_[moving_[i]]);
        const double above = axis.upper() - (axis.step() / 2) - at;
        const double below = at - axis.lower() - (axis.step() / 2);
        if (above < width) walls.add(basis_.row(i) / width, std::max(above, 0.0) / width);
        if (below < width) walls.add(-basis_.row(i) / width, std::max(below, 0.0) / width);
    }
    return walls;
}

void Region::pin(Index i, double coordinate, Walls& walls) const {
    const double width = basis_.row(i).norm();
    const double offset = (coordinate - centre_[moving_[i]]) / width;
    walls.add(basis_.row(i) / width, offset + touching);
    walls.add(-basis_.row(i) / width, touching - offset);
}

void Region::scale(double factor, std::span<Quadratic> models) {
    basis_ *= factor;
    inverse_ /= factor;
    for (Quadratic& model : models) {
        model.gradient *= factor;
        model.hessian *= factor * factor;
    }
}

void Region::reshape(const Spectrum& stiffness, std::span<Quadratic> models) {
    // A rate of 1/2 would trust the Hessian wholly. In more dimensions it takes longer to learn.
    const double rate = 0.2 * std::sqrt(2 / static_cast<double>(size()));
    const Eigen::ArrayXd logs = stiffness.values.array().log();
    const Vector factors = ((logs.mean() - logs) * rate).exp();
    const Matrix change = stiffness.vectors * factors.asDiagonal();
    const Matrix back = stiffness.vectors * factors.cwiseInverse().asDiagonal();
    Matrix basis = basis_ * change;
    Matrix inverse = back.transpose() * inverse_;
    if (!(basis.norm() * inverse.norm() < most_elongated * static_cast<double>(size()))) return;
    basis_ = std::move(basis);
    inverse_ = std::move(inverse);
    for (Quadratic& model : models) {
        model.gradient = change.transpose() * model.gradient;
        model.hessian = change.transpose() * (model.hessian * change);
    }
}

}  // namespace evolvent
