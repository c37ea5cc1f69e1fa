#include "evolvent/methods/gauss_newton/survey.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace evolvent::gauss_newton {
namespace {

/// The region that is looked at, as a share of the usual lengths, and its trials for each axis.
constexpr double surveyed_share = 0.1;
constexpr Index surveyed_per_axis = 8;

/// A slope is vague unless it is so many times its error.
constexpr double clear_slope = 15;

/// A design is to change the residuals by so many times their jitter, within these many regions.
constexpr double wanted_signal = 30;
constexpr double shortest_move = 0.1;
constexpr double longest_move = 2.5;

/// A gain of this share of the criterion is a small part of a standard error, and so is a step of
/// that share of the region where the residuals vanish.
constexpr double negligible_gain = 1e-3;
constexpr double negligible_step = 1e-4;

/// A border is active if it is within this share of the region.
constexpr double active_share = 5e-3;

/// With no descent to say what the jitter is, each order of magnitude gets its chance.
ResidualModel likeliest_model(const Neighbourhood& near, const Roughness& usual) {
    ResidualModel best(near, usual, usual, 30);
    for (const double jitter : {-4.0, -8.0, -28.0}) {
        ResidualModel model(near, {usual.lengths, jitter}, usual, 30);
        if (model.surprise() < best.surprise()) best = std::move(model);
    }
    return best;
}

}  // namespace

Survey::Survey(const Residuals& residuals, TrialId trial)
    : residuals_(&residuals),
      plane_(continuous_plane(residuals.space(), trial)),
      region_(surveyed_share * residuals.usual_roughness(plane_).lengths.array().exp()),
      model_(likeliest_model(residuals.neighbourhood(plane_, region_, surveyed_per_axis),
                             residuals.usual_roughness(plane_))) {}

std::vector<std::vector<double>> Survey::wanted() const {
    const Index count = residuals_->count();
    const double amplitude = model_.amplitude(0, count);
    const Matrix slopes =
        model_.slopes(Vector::Zero(plane_.size())).topRows(count) * region_.asDiagonal();
    const Matrix errors = region_.asDiagonal() * model_.slope_covariance() * region_.asDiagonal();
    const Matrix directions = spectrum_of(slopes.transpose() * slopes).vectors;
    std::vector<std::vector<double>> points;
    for (const auto direction : directions.colwise()) {
        const double slope = slopes.lazyProduct(direction).norm();
        const double error =
            amplitude * std::sqrt(std::abs(direction.dot(errors.lazyProduct(direction))));
        if (!(slope < clear_slope * error)) continue;
        const double length = std::clamp(wanted_signal * amplitude * model_.jitter() / slope,
                                         shortest_move, longest_move);
        for (const double side : {length, -length}) {
            std::vector<double> point = vicinity().place(side * direction);
            // Bounds or constraints may leave no room on this side.
            if (vicinity().localize(point).norm() > length / 4) points.push_back(std::move(point));
        }
    }
    return points;
}

bool Survey::stationary() const {
    if (model_.neighbours() <= plane_.size()) return false;
    const PlannedStep step = plan_step(vicinity(), Walls(plane_.size()));
    return step.drowned || step.z.norm() < negligible_step ||
           step.gain < negligible_gain * residuals_->seen().standing(plane_.centre).value;
}

Matrix Survey::active_borders() const {
    Matrix rows(0, plane_.size());
    const auto consider = [&](double excess, const Vector& gradient) {
        const double across = gradient.cwiseProduct(region_).norm();
        const bool active = across > 0 && -excess < active_share * across;
        if (!active) return;
        rows.conservativeResize(rows.rows() + 1, Eigen::NoChange);
        rows.bottomRows(1) = gradient.transpose();
    };
    const Matrix slopes = model_.slopes(Vector::Zero(plane_.size()));
    for (Index row = residuals_->count(); row < slopes.rows(); ++row) {
        consider(residuals_->at(plane_.centre)[row], slopes.row(row));
    }
    const auto point = residuals_->seen().point(plane_.centre);
    for (const Border& border : residuals_->space().borders(point)) {
        consider(border.excess, as_column(border.gradient)(plane_.moving));
    }
    return rows;
}

}  // namespace evolvent::gauss_newton
