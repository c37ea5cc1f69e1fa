#include "evolvent/methods/front/outline.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "evolvent/support/hash.hpp"

namespace evolvent {
namespace {

/// Volume counts up to this far beyond the front's worst values, or the design's own.
constexpr double overhang = 0.1;

constexpr Index ray_count = 24;
using Corner = std::array<double, Statement::max_goals>;

/// The share of the unit cube that no corner dominates. That part is star-shaped about 0, so a ray
/// to an even point of the far faces that gets a share t of the way stands for t^k of its cone.
double open_share(const std::vector<Corner>& corners, Index goals) {
    double total = 0;
    for (Index ray = 0; ray < ray_count; ++ray) {
        Corner slowness{};
        for (Index i = 0; i < goals; ++i) slowness[i] = i == ray % goals ? 1 : 1 / scatter(ray, i);
        double free = 1;
        for (const Corner& corner : corners) {
            double entry = 0;
            for (Index i = 0; i < goals; ++i) entry = std::max(entry, corner[i] * slowness[i]);
            free = std::min(free, entry);
        }
        double volume = 1;
        for (Index i = 0; i < goals; ++i) volume *= free;
        total += volume;
    }
    return total / ray_count;
}

}  // namespace

Outline::Outline(const Frontier& frontier)
    : scale_(frontier.scale()), designs_(normalized(scale_, frontier.goals())) {}

void Outline::add(const Vector& design) {
    designs_.conservativeResize(design.size(), designs_.cols() + 1);
    designs_.rightCols(1) = design;
}

void Outline::thin(Index count) {
    if (designs_.cols() <= count) return;
    Matrix kept(designs_.rows(), count);
    Vector room = Vector::Constant(designs_.cols(), std::numeric_limits<double>::max());
    for (auto column : kept.colwise()) {
        Index loneliest = 0;
        room.maxCoeff(&loneliest);
        column = designs_.col(loneliest);
        room = room.cwiseMin((designs_.colwise() - column).colwise().squaredNorm().transpose());
    }
    designs_ = kept;
}

double Outline::depth(const Vector& design) const {
    if (designs_.cols() == 0 || std::ranges::max(scale_.range) == 0) return 0;
    // A constant goal would tie in every comparison.
    double deepest = std::numeric_limits<double>::lowest();
    for (const auto& other : designs_.colwise()) {
        double behind = std::numeric_limits<double>::max();
        for (Index i = 0; i < design.size(); ++i) {
            if (scale_.range[i] > 0) behind = std::min(behind, design[i] - other[i]);
        }
        deepest = std::max(deepest, behind);
    }
    return deepest;
}

double Outline::gain(const Vector& design) const {
    // A design that is worse in just one goal cuts the box of what this one alone dominates.
    const Index goals = design.size();
    Vector sides = (1 - design.array()).max(0.0) + overhang;
    for (const auto& other : designs_.colwise()) {
        Index worse = 0;
        Index goal = 0;
        for (Index i = 0; i < goals; ++i) {
            if (other[i] <= design[i]) continue;
            ++worse;
            goal = i;
        }
        if (worse == 0) return 0;
        if (worse == 1) sides[goal] = std::min(sides[goal], other[goal] - design[goal]);
    }
    std::vector<Corner> corners;
    for (const auto& other : designs_.colwise()) {
        if (!((other - design).array() < sides.array()).all()) continue;
        Corner& corner = corners.emplace_back();
        for (Index i = 0; i < goals; ++i) corner[i] = (other[i] - design[i]) / sides[i];
    }
    return sides.prod() * (corners.empty() ? 1 : open_share(corners, goals));
}

Vector Outline::corner(Vector design) const {
    design.array() -= std::max(depth(design), 0.0) + 1e-9;
    Vector corner = design.cwiseMax(1).array() + overhang;
    // The design that reaches deepest into the box is cut off first, where that loses the least.
    for (;;) {
        double least_left = 1;
        Index goal = 0;
        double cut = 0;
        for (const auto& other : designs_.colwise()) {
            Index own = 0;
            const double left = (other - design).cwiseQuotient(corner - design).maxCoeff(&own);
            if (std::isnan(left) || left >= least_left || left <= 0) continue;
            least_left = left;
            goal = own;
            cut = other[own];
        }
        if (least_left == 1) return corner;
        corner[goal] = cut;
    }
}

}  // namespace evolvent
