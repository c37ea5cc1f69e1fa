#include "evolvent/methods/trust_region/region.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace evolvent {
namespace {

/// The longest axis over the shortest. Its square is the condition of the stiffest valley that can
/// be made round.
constexpr double most_elongated = 1e5;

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
    z.setZero();
    for (Index i = 0; i < size(); ++i) {
        const std::size_t j = moving_[i];
        z += (warp_(j, point[j]) - warp_(j, centre_[j])) * inverse_.col(i);
    }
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
}

Walls Region::walls(const Space& space) const {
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
