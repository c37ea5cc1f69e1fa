#include "evolvent/methods/front/outline.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

/// Volume counts up to this far beyond the front's worst values, or the design's own.
constexpr double overhang = 0.1;

/// So many designs are tested at once, in a few vector instructions and one branch.
constexpr Index chunk_size = 16;
using Chunk = Eigen::Array<double, chunk_size, 1>;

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
    : scale_(frontier.scale()), designs_(normalized(scale_, frontier.goals())) {
    transpose_designs();
}

void Outline::transpose_designs() {
    const Index chunks = (designs_.cols() + chunk_size - 1) / chunk_size;
    by_goal_.setConstant(chunks * chunk_size, designs_.rows(), infinity);
    by_goal_.topRows(designs_.cols()) = designs_.transpose();
}

void Outline::add(const Vector& design) {
    designs_.conservativeResize(design.size(), designs_.cols() + 1);
    designs_.rightCols(1) = design;
    transpose_designs();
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
    transpose_designs();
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
    // The box of what this design alone dominates. Of a large front, hardly any reach into it.
    const Index goals = design.size();
    Vector sides = (1 - design.array()).max(0.0) + overhang;
    std::vector<Index> intruders;
    for (Index first = 0; first < by_goal_.rows(); first += chunk_size) {
        Chunk beyond = Chunk::Constant(-infinity);
        for (Index i = 0; i < goals; ++i) {
            const auto own = by_goal_.col(i).segment<chunk_size>(first).array();
            beyond = beyond.max(own - design[i] - sides[i]);
        }
        if (!(beyond.minCoeff() < 0)) continue;
        for (Index k = 0; k < std::min(chunk_size, designs_.cols() - first); ++k) {
            if (beyond[k] >= 0) continue;
            // One that is worse in just one goal cuts the box short.
            const auto excess = designs_.col(first + k) - design;
            const Index worse = (excess.array() > 0).count();
            if (worse == 0) return 0;
            if (worse == 1) {
                Index goal = 0;
                const double cut = excess.maxCoeff(&goal);
                sides[goal] = std::min(sides[goal], cut);
            } else {
                intruders.push_back(first + k);
            }
        }
    }
    std::vector<Corner> corners;
    for (const Index intruder : intruders) {
        const auto other = designs_.col(intruder);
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
