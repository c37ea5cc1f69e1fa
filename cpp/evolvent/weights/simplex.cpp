#include "evolvent/weights/simplex.hpp"

#include <algorithm>
#include <cmath>

#include "evolvent/support/hash.hpp"

namespace evolvent::weights {
namespace {

// Under l1 all weights cost the same, so ties are the rule. Costs that differ by up to this much
// settle them and keep the pivots from cycling. The distance is off by no more.
constexpr double cost_spread = 1e-9;

// Added to each gap in the ratio test, so that of near ties the largest pivot wins (Harris 1973).
constexpr double price_slack = 1e-13;

// Shares of the length of the dual direction, below which a rate or a violation is rounding.
constexpr double rate_noise = 1e-13;
constexpr double violation_noise = 1e-3;  // times the tolerance

// One more than can be independent, for the row that is about to enter.
Eigen::Index largest_basis(std::size_t rankings, std::size_t columns) {
    return static_cast<Eigen::Index>(std::min(rankings, columns) + 2);
}

}  // namespace

DualSimplex::DualSimplex(std::span<const Row> rows, std::span<const double> anchor,
                         Distance distance, double tolerance, int seed)
    : anchor_(view(anchor)),
      has_radius_(distance == Distance::linf),
      tolerance_(tolerance),
      places_(anchor.size(), Place::anchor),
      long_step_(anchor.size()) {
    const Index columns = anchor_.size();
    sum_row_.setConstant(columns, 1 / std::sqrt(static_cast<double>(columns)));
    rows_.reserve(rows.size() + 1);
    rows_.emplace_back(sum_row_.data(), anchor.size());
    rows_.insert(rows_.end(), rows.begin(), rows.end());

    for (Vector* each : {&costs_, &prices_, &rates_, &radial_}) each->setZero(columns);
    if (!has_radius_) {
        for (Index j = 0; j < columns; ++j) {
            costs_[j] = 1 + (cost_spread * scatter(seed, j));
        }
    }
    fixed_ = anchor_;
    price_range_.resize(2, columns);
    price_range_ << -costs_.transpose(), costs_.transpose();

    const Index most = largest_basis(rows.size(), anchor.size());
    for (Vector* each : {&fixed_slack_, &radial_slack_, &slack_}) each->setZero(std::ssize(rows_));
    for (Vector* each : {&multipliers_, &direction_, &solution_}) each->setZero(most);
    watched_.resize(rows_.size());
    watched_[0] = true;
    basic_columns_.resize(std::ssize(rows_), most);
    active_.reserve(most);
    basic_.reserve(most);
    moves_.reserve((2 * anchor.size()) + 2);
}

bool DualSimplex::solve(const Basis& start, int pivots_a_row, Answer& answer) {
    begin(start);
    const int limit = answer.pivots + (pivots_a_row * (static_cast<int>(rows_.size()) + 10));
    for (bool fresh = true; answer.pivots < limit;) {
        if (has_radius_ && size() > 0 && !grow_radius(fresh)) {
            return report_conflict(multipliers_, answer);
        }
        if (!solve_primal()) return false;
        if (const auto violation = worst_violation(fresh)) {
            ++answer.pivots;
            if (!pivot(*violation)) return report_conflict(direction_, answer);
            fresh = false;
        } else if (fresh) {
            return report_weights(answer);
        } else {
            post_afresh();  // the watched slacks have drifted, and the others are out of date
            fresh = true;
        }
    }
    return false;
}

void DualSimplex::begin(const Basis& start) {
    if (!start.rows.empty()) {
        active_.assign(start.rows.begin(), start.rows.end());
        for (const int row : active_) watched_[row] = true;
        multipliers_.head(size()) = view(start.multipliers);
        combine_rows(multipliers_, prices_);
        for (const int j : start.columns) enter(j, prices_[j] > 0 ? Place::rising : Place::falling);
        for (int j = 0; j < anchor_.size(); ++j) {
            if (places_[j] != Place::anchor) continue;
            if (prices_[j] < -costs_[j]) put(j, Place::lowest);
            if (prices_[j] > costs_[j] && has_radius_) put(j, Place::highest);
        }
    }
    post_afresh();
}

// Newton's method for the least radius that the multipliers do not rule out. The function is
// concave, with a kink wherever a falling weight meets zero. False if no radius is enough.
bool DualSimplex::grow_radius(bool fresh) {
    const auto columns = static_cast<double>(anchor_.size());
    for (;;) {
        double lack = 0;
        double growth = 0;
        for (Index i = 0; i < size(); ++i) {
            lack -= multipliers_[i] * fixed_slack_[active_[i]];
            growth += multipliers_[i] * radial_slack_[active_[i]];
        }
        if (!(growth > 0) || lack > 2 * columns * growth) return false;
        radius_ = std::max(radius_, lack / growth);
        for (int j = 0; j < anchor_.size(); ++j) {
            if (fixed_[j] + (radial_[j] * radius_) < -tolerance_) put(j, Place::lowest);
        }
        if (moves_.empty()) {
            // Only the ratios of the multipliers matter. This keeps the prices near 1.
            multipliers_.head(size()) *= columns / growth;
            prices_ *= columns / growth;
            return true;
        }
        fresh ? post_afresh() : post_moves();
    }
}

bool DualSimplex::solve_primal() {
    const Index count = std::ssize(basic_);
    basis_.resize(size(), size());
    for (Index j = 0; j < count; ++j) {
        for (Index i = 0; i < size(); ++i) basis_(i, j) = basic_columns_(active_[i], j);
    }
    for (Index i = 0; i < size(); ++i) {
        if (has_radius_) basis_(i, count) = radial_slack_[active_[i]];
        solution_[i] = -fixed_slack_[active_[i]];
    }
    factors_.compute(basis_);
    if (!(factors_.matrixLU().diagonal().array().abs() > 0).all()) return false;
    solution_.head(size()) = factors_.solve(solution_.head(size())).eval();
    if (size() > count) radius_ = solution_[count];
    slack_ = fixed_slack_ + radius_ * radial_slack_;
    for (Index j = 0; j < count; ++j) slack_ += solution_[j] * basic_columns_.col(j);
    for (const int row : active_) slack_[row] = 0;
    return true;
}

// Dual steepest edge: the violation is measured against the length of the step that it calls for.
std::optional<DualSimplex::Violation> DualSimplex::worst_violation(bool fresh) {
    std::optional<Violation> worst;
    double steepest = violation_noise * tolerance_;
    const auto consider = [&](const Violation& violation) {
        // With rows of unit length, no direction is much shorter than 1.
        if (!(violation.size > tolerance_) || violation.size <= steepest / 2) return;
        const double slope = violation.size / find_direction(violation);
        if (slope > steepest) {
            steepest = slope;
            worst = violation;
        }
    };
    consider({true, 0, 1, -slack_[0]});
    consider({true, 0, -1, slack_[0]});
    for (int row = 1; row < slack_.size(); ++row) {
        if (fresh && slack_[row] < 0) watched_[row] = true;
        if (watched_[row]) consider({true, row, 1, -slack_[row]});
    }
    for (int i = 0; i < std::ssize(basic_); ++i) {
        const int j = basic_[i];
        consider({false, i, -1, weight(j, end_of(places_[j], false)) - solution_[i]});
        consider({false, i, 1, solution_[i] - weight(j, end_of(places_[j], true))});
    }
    return worst;
}

// The change of the multipliers that attacks a violation and keeps the other basic prices.
// Returns its length.
double DualSimplex::find_direction(const Violation& violation) {
    const Index count = std::ssize(basic_);
    if (violation.of_row) {
        direction_.head(count) = -violation.sign * basic_columns_.row(violation.index).head(count);
        direction_[count] = -violation.sign * radial_slack_[violation.index];
    } else {
        const int j = basic_[violation.index];
        direction_.head(count).setZero();
        direction_[violation.index] = violation.sign;
        direction_[count] = -std::abs(level(j, end_of(places_[j], violation.sign > 0)).radial);
    }
    const Vector sides = direction_.head(size());
    direction_.head(size()) = factors_.transpose().solve(sides);
    direction_[size()] = violation.of_row ? violation.sign : 0;
    return direction_.head(size() + 1).norm();
}

void DualSimplex::list_breakpoints(double least_rate) {
    for (int j = 0; j < anchor_.size(); ++j) {
        const bool up = rates_[j] > 0;
        const double rate = std::abs(rates_[j]);
        const double gap = price_gap(j) + price_slack;
        if (!(gap < long_step_.horizon() * rate) || rate < least_rate) continue;

        const Place end = up ? Place::highest : Place::lowest;
        const Place next = has_radius_ || places_[j] == Place::anchor ? end : Place::anchor;
        const auto offer = [&](double ratio, Place from, Place to, bool second) {
            const double relief = rate * std::abs(weight(j, to) - weight(j, from));
            if (ratio < long_step_.horizon()) long_step_.offer({ratio, relief, j, to, second});
        };
        offer(gap / rate, places_[j], next, false);
        if (next != end) offer((gap + (2 * costs_[j])) / rate, next, end, true);
    }
}

// False if the step has no end: then `direction_` is a ray that proves a conflict.
bool DualSimplex::pivot(const Violation& violation) {
    const double length = find_direction(violation);
    const bool first = size() == 0;
    int leaving = -1;
    if (violation.of_row) {
        multipliers_[size()] = 0;
        active_.push_back(violation.index);
    } else {
        leaving = basic_[violation.index];
        basic_columns_.col(violation.index) = basic_columns_.col(std::ssize(basic_) - 1);
        basic_[violation.index] = basic_.back();
        basic_.pop_back();
        put(leaving, end_of(places_[leaving], violation.sign > 0));
    }
    combine_rows(direction_, rates_);
    for (const int j : basic_) rates_[j] = 0;
    if (leaving >= 0) rates_[leaving] = violation.sign;
    if (has_radius_ && first) {
        // The radius enters, and every weight with a price goes out to it.
        step(1);
        for (int j = 0; j < anchor_.size(); ++j) {
            if (prices_[j] != 0) put(j, prices_[j] > 0 ? Place::highest : Place::lowest);
        }
        post_moves();
        return true;
    }

    // A ranking whose multiplier reaches zero ends the step. The sum's has no sign.
    Index released = -1;
    double horizon = infinity;
    for (Index i = 0; i < size(); ++i) {
        if (active_[i] == 0 || direction_[i] >= -rate_noise * length) continue;
        const double ratio = (std::max(multipliers_[i], 0.0) + price_slack) / -direction_[i];
        if (ratio < horizon) {
            horizon = ratio;
            released = i;
        }
    }
    const double needed = violation.size - (std::max(1.0, violation_noise * length) * tolerance_);
    long_step_.reset(needed, horizon);
    list_breakpoints(rate_noise * length);
    const bool found = long_step_.select();
    const auto points = long_step_.points();
    // Reliefs that fall short prove no conflict while the radius can still grow.
    if (!found && released < 0 && (!has_radius_ || points.empty())) return false;

    const bool enters = found || released < 0;
    const int entering = enters ? points.back().column : -1;
    if (enters) {
        const double beyond = points.back().second ? 2 * costs_[entering] : 0;
        step((price_gap(entering) + beyond) / std::abs(rates_[entering]));
    } else {
        step(std::max(multipliers_[released], 0.0) / -direction_[released]);
        multipliers_[released] = multipliers_[size() - 1];
        active_[released] = active_.back();
        active_.pop_back();
    }
    for (const Breakpoint& point : points) {
        const int j = point.column;
        const bool onward = (point.target > places_[j]) == (rates_[j] > 0);
        if (j != entering && onward) put(j, point.target);
    }
    if (enters) enter(entering, way_to(points.back().target, rates_[entering] > 0));
    post_moves();
    return true;
}

void DualSimplex::step(double length) {
    multipliers_.head(size()) += length * direction_.head(size());
    prices_ += length * rates_;
}

}  // namespace evolvent::weights
