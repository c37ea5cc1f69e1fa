// A bounded dual simplex for a few dense rows and many columns.
#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/support/numbers.hpp"
#include "evolvent/weights/long_step.hpp"
#include "evolvent/weights/nearest.hpp"

namespace evolvent::weights {

inline Eigen::Map<const Eigen::VectorXd> view(std::span<const double> values) {
    return {values.data(), static_cast<Eigen::Index>(values.size())};
}

/// One solve of `nearest`. The constructor allocates all that the pivots need.
///
/// The textbook's w = anchor + u - v is kept as one column with a kink. Its *price* is the column
/// times the rows' multipliers. A weight stays at its anchor while the price is within its cost,
/// and so the anchor itself, with no multipliers, is dual feasible. Only rows that bind are in the
/// basis. That is small, so each pivot factors it anew and no error builds up in it.
///
/// Under linf the costs are zero and a weight keeps within a radius of its anchor. The radius is
/// one more basic column, which spares the 2m rows that would tie it to the weights. The
/// multipliers prove at each pivot that no smaller radius will do, and it only grows.
class DualSimplex {
  public:
    /// `tolerance` is the violation that is let pass. `seed` chooses how ties are broken.
    DualSimplex(std::span<const Row> rows, std::span<const double> anchor, Distance distance,
                double tolerance, int seed);

    /// Adds its pivots to the answer. False if it found no weights and proved no conflict.
    bool solve(const Basis& start, int pivots_a_row, Answer& answer);

  private:
    using Index = Eigen::Index;
    using Vector = Eigen::VectorXd;

    /// A row outside the basis, or a basic weight, that is past its bound.
    struct Violation {
        bool of_row;
        int index;    // of the row, or in `basic_`
        double sign;  // the way that the row's multiplier, or the weight's price, has to go
        double size;
    };

    /// A weight outside the basis is at fixed + radial x radius.
    struct Level {
        double fixed;
        double radial;
    };

    struct Move {
        int column;
        Level change;
    };

    // simplex.cpp: the pivots.
    void begin(const Basis& start);
    bool grow_radius(bool fresh);
    bool solve_primal();
    std::optional<Violation> worst_violation(bool fresh);
    double find_direction(const Violation& violation);
    void list_breakpoints(double least_rate);
    bool pivot(const Violation& violation);
    void step(double length);

    // ledger.cpp: where the weights are, what that does to the rows, and the verdicts.
    void put(int column, Place place);
    void enter(int column, Place place);
    void post_moves();
    void post_afresh();
    void combine_rows(const Vector& factors, Vector& sum) const;
    bool report_weights(Answer& answer) const;
    bool report_conflict(const Vector& ray, Answer& answer);

    Index size() const { return std::ssize(active_); }

    Level level(int column, Place place) const {
        const double anchor = anchor_[column];
        if (place == Place::anchor) return {anchor, 0};
        if (place == Place::lowest && has_radius_ && anchor >= radius_) return {anchor, -1};
        if (place != Place::highest) return {0, 0};
        return {has_radius_ ? anchor : infinity, 1};
    }

    double weight(int column, Place place) const {
        const auto [fixed, radial] = level(column, place);
        return fixed + (radial * radius_);
    }

    /// Where a basic weight stops. With no cost, the anchor is no kink.
    Place end_of(Place basic, bool up) const {
        if (!has_radius_ && (basic == Place::falling) == up) return Place::anchor;
        return up ? Place::highest : Place::lowest;
    }

    static Place way_to(Place target, bool up) {
        if (target == Place::anchor) return up ? Place::falling : Place::rising;
        return up ? Place::rising : Place::falling;
    }

    /// How far the price can go at its rate before the weight has to move.
    double price_gap(int column) const {
        const double rate = rates_[column];
        const double edge = price_range_(rate > 0 ? 1 : 0, column);
        return std::max(std::copysign(1.0, rate) * (edge - prices_[column]), 0.0);
    }

    Eigen::Map<const Vector> anchor_;
    Vector sum_row_;
    std::vector<Row> rows_;  // the sum, then the rankings
    bool has_radius_;
    double tolerance_;
    double radius_ = 0;

    // By column.
    Vector costs_;
    Vector prices_;
    Vector rates_;                  // of the prices, along the dual step
    Eigen::Matrix2Xd price_range_;  // within which the weight stays where it is
    std::vector<Place> places_;
    Vector fixed_;
    Vector radial_;

    // By row. Most rankings never bind, so the pivots follow only those that have been violated.
    std::vector<bool> watched_;
    Vector fixed_slack_;   // the slack that the weights outside the basis give,
    Vector radial_slack_;  // and its growth with the radius
    Vector slack_;
    Eigen::MatrixXd basic_columns_;

    // The basis. During a pivot the violated row is the last of the active ones.
    std::vector<int> active_;
    std::vector<int> basic_;
    Vector multipliers_;
    Vector direction_;  // of the multipliers
    Vector solution_;   // the basic weights, then the radius
    Eigen::MatrixXd basis_;
    Eigen::PartialPivLU<Eigen::MatrixXd> factors_;

    LongStep long_step_;
    std::vector<Move> moves_;  // not yet posted to the rows
};

}  // namespace evolvent::weights
