#include "evolvent/surrogate/warp.hpp"

#include <algorithm>
#include <cmath>

namespace evolvent {
namespace {

/// A slighter bend would lose more digits than it is worth.
constexpr double least_bend = 1e-3;

/// The tangent starts at this share of the way from the pole to the nearer end of the range.
constexpr double tangent_share = 1e-3;

}  // namespace

Warp::Warp(double low, double high, double bend)
    : low_(low),
      high_(high),
      bend_(std::abs(bend) < least_bend ? 0 : bend),
      growth_(std::exp(bend_)) {}

/// The distance from the pole, over that of `low`.
double Warp::height(double value) const {
    const double range = high_ - low_;
    return ((high_ - value) / range) + (growth_ * ((value - low_) / range));
}

bool Warp::covers(double value) const {
    return bend_ == 0 || height(value) > tangent_share * std::min(growth_, 1.0);
}

double Warp::operator()(double value) const {
    if (bend_ == 0) return (value - low_) / (high_ - low_);
    if (covers(value)) return std::log(height(value)) / bend_;
    const double least = tangent_share * std::min(growth_, 1.0);
    return (std::log(least) + (height(value) / least) - 1) / bend_;
}

double Warp::slope(double value) const {
    if (bend_ == 0) return 1 / (high_ - low_);
    const double least = tangent_share * std::min(growth_, 1.0);
    return (growth_ - 1) / (bend_ * std::max(height(value), least)) / (high_ - low_);
}

double Warp::rise(double from, double to) const {
    if (bend_ == 0) return to - from;
    if (!covers(from) || !covers(to)) return ((*this)(to) - (*this)(from)) / slope(from);
    const double to_pole = 1 / (bend_ * slope(from));
    const double share = (to - from) / to_pole;
    return to_pole * (share > -0.5 ? std::log1p(share) : std::log(height(to) / height(from)));
}

double Warp::inverse(double warped) const {
    if (bend_ == 0) return low_ + (warped * (high_ - low_));
    const double height = std::exp(std::min(bend_ * warped, 200.0));
    // From the end that is nearer to the pole, where the digits matter.
    if (bend_ > 0) return low_ + ((height - 1) / (growth_ - 1) * (high_ - low_));
    return high_ - ((height - growth_) / (1 - growth_) * (high_ - low_));
}

double Warp::apply(const Vector& values, Vector& warped) const {
    const double range = high_ - low_;
    const auto shares = (values.array() - low_) / range;
    if (bend_ == 0) {
        warped = shares;
        return 0;
    }
    warped = (((high_ - values.array()) / range) + (growth_ * shares)).log() / bend_;
    const auto count = static_cast<double>(values.size());
    return (count * std::log((growth_ - 1) / bend_)) - (bend_ * warped.sum());
}

InputWarp InputWarp::logarithmic(const Space& space) {
    InputWarp warp;
    for (std::size_t j = 0; j < space.dimension(); ++j) {
        const auto below = space.axis(j).zero();
        double bend = 0;
        if (below && *below < 0) bend = std::log1p(-1 / *below);
        warp.warps_.emplace_back(0, 1, std::min(bend, 25.0));
    }
    const bool bent = std::ranges::any_of(warp.warps_, &Warp::bend);
    return bent ? warp : InputWarp();
}

InputWarp InputWarp::without_discrete_axes(const Space& space) const {
    InputWarp rest = *this;
    for (std::size_t j = 0; j < warps_.size(); ++j) {
        if (space.axis(j).discrete()) rest.warps_[j] = Warp();
    }
    return rest;
}

double InputWarp::inverse(std::size_t axis, double warped) const {
    if (plain()) return warped;
    return warped > 0 && warped < 1 ? warps_[axis].inverse(warped) : std::clamp(warped, 0.0, 1.0);
}

}  // namespace evolvent
