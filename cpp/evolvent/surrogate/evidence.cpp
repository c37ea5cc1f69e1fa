#include "evolvent/surrogate/evidence.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "evolvent/support/numbers.hpp"

namespace evolvent {
namespace {

constexpr int scan_steps = 3;  // to either side of no bend
constexpr int golden_steps = 14;

/// No warp and the plain logarithm are common. Any other shift has to lower the surprise by this.
constexpr double shift_handicap = 1.5;

/// A pole that touches the extreme value makes that one as likely as one pleases. So it keeps away
/// by this share of the distance to the quartile, or to the next value.
constexpr double pole_clearance = 0.01;

/// The bend that puts the pole at a distance from the nearer end, as a share of the range.
double bend_for(double share) { return std::min(std::log1p(1 / share), 60.0); }

double steepest_bend(const Vector& distances) {
    const double gap = (distances.array() > 0).select(distances, 1).minCoeff();
    Vector sorted = distances;
    std::ranges::nth_element(sorted, sorted.begin() + sorted.size() / 4);
    return bend_for(pole_clearance * std::max(gap, sorted[sorted.size() / 4]));
}

}  // namespace

WarpChoice likeliest_warp(const GaussianProcess& process, const Vector& values) {
    const double low = values.minCoeff();
    const double high = values.maxCoeff();
    Vector warped;
    WarpChoice best{{}, infinity};
    const auto consider = [&](double bend, double handicap) {
        const Warp warp(low, high, bend);
        const double log_slopes = warp.apply(values, warped);
        const double surprise = process.surprise(warped) - log_slopes + handicap;
        if (!(surprise >= best.surprise)) best = {warp, surprise};
        return surprise;
    };
    const double most = steepest_bend((values.array() - low) / (high - low));
    const double least = -steepest_bend((high - values.array()) / (high - low));
    const auto bend_at = [&](double step) {
        return std::abs(step) / scan_steps * (step > 0 ? most : least);
    };
    double centre = 0;
    for (int step = 1 - scan_steps; step < scan_steps; ++step) {
        const double former = best.surprise;
        if (consider(bend_at(step), shift_handicap) < former) centre = step;
    }
    double inner = centre;
    double inner_surprise = best.surprise;
    double near = centre - 1;
    double far = centre + 1;
    for (int step = 0; step < golden_steps; ++step) {
        if (std::abs(near - inner) > std::abs(far - inner)) std::swap(near, far);
        const double probe = std::lerp(inner, far, 2 - std::numbers::phi);
        const double surprise = consider(bend_at(probe), shift_handicap);
        if (surprise < inner_surprise) {
            near = std::exchange(inner, probe);
            inner_surprise = surprise;
        } else {
            far = probe;
        }
    }
    consider(0, 0);
    if (low > 0) consider(bend_for(low / (high - low)), 0);
    if (high < 0) consider(-bend_for(-high / (high - low)), 0);
    return best;
}

}  // namespace evolvent
