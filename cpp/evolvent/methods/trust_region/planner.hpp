// The surrogates of a descent, and the steps that they suggest.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "evolvent/methods/trust_region/region.hpp"
#include "evolvent/methods/trust_region/sample.hpp"
#include "evolvent/surrogate/quadratic_fit.hpp"

namespace evolvent {

/// What fits have learnt of a model, which also holds for a region nearby.
struct Lessons {
    Smoothness smoothness;
    std::uint64_t fits = 0;
};

/// Holds one quadratic for each piece of a goal and one for each limit, in a region's coordinates.
/// A penalty or a maximum of them would have kinks, which no quadratic fits.
class Planner {
  public:
    Planner() = default;
    Planner(const Statement& statement, Index size, const Vector& at_centre, Lessons lessons = {});

    /// Has the steps minimize another scalarization than the statement's.
    void aim(Scalarization scalarization) { scalarization_ = std::move(scalarization); }

    std::span<Quadratic> models() { return models_; }
    Smoothness smoothness() const { return lessons_.smoothness; }
    Lessons lessons() const { return lessons_; }

    /// Fits all models, and keeps a neighbouring smoothness if that explains the sample better.
    QuadraticFit refit(const Statement& statement, const Sample& sample);

    /// Moves the origin to z, where these are the true values.
    void recentre(const Vector& z, const Vector& values);

    /// The best step on the surrogates. It keeps back from the limits by their last errors, and
    /// sets the prices in `merit` so that the step lowers it.
    Vector step(const Problem& problem, const Region& region, const Walls& walls);

    /// Notes how far the limits were from their surrogates, after a step of this length.
    void note_errors(const Vector& errors, double length);

    /// Call when the region grows by this factor.
    void rescale_errors(double factor) { error_length_ /= factor; }

    Vector predict(const Vector& z) const;

    /// The goals that these values come to.
    Vector goals_of(const Vector& values) const;

    double goal() const;
    bool flat() const;

    /// The goal's rise from the centre, plus a price for each broken limit.
    double merit(const Vector& values) const;
    double merit_at(const Vector& z) const { return merit(predict(z)); }

    /// Whether these values meet the limits, but for the rounding of a step.
    bool admits(const Vector& values) const;

    /// The centre's merit: 0 if it is feasible.
    double shortfall() const;

    /// The directions of the Lagrangian's curvature, and how stiff each is.
    std::optional<Spectrum> stiffness() const;

    void transfer(Snapshot& snapshot) {
        snapshot(models_, scalarization_, lessons_, rates_, multipliers_, pulls_, prices_);
        snapshot(owners_, errors_, error_length_);
    }

  private:
    Index piece_count() const { return rates_.size(); }
    const Quadratic& limit(Index j) const { return models_[piece_count() + j]; }
    Index highest_piece(std::size_t goal, const auto& value) const;
    double level(const auto& value) const;
    Index leader(std::size_t goal) const;
    double slope(Index piece) const;
    std::vector<Quadratic> terms() const;
    void set_rates(const Vector& shares);
    Quadratic blend() const;
    double fit(const Statement& statement, const QuadraticFit& design, const Sample& sample,
               std::vector<Quadratic>& models) const;
    void set_prices(const Statement& statement);
    Vector margins(const Statement& statement, const Vector& z, double gain) const;

    std::vector<Quadratic> models_;    // the goals' pieces, then each limit's excess
    std::vector<std::size_t> owners_;  // the goal of each piece
    Scalarization scalarization_;      // empty for one goal
    Lessons lessons_;
    Vector rates_;  // the scalarization's slope in each piece, at the last step
    Vector multipliers_;
    Vector pulls_;  // the multipliers, with each function measured by its variation
    Vector prices_;
    Vector errors_;
    double error_length_ = 1;
};

}  // namespace evolvent
