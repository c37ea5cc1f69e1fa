// The map between one parameter's value and the coordinate that the methods search in.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "evolvent/core/grid.hpp"

namespace evolvent {

/// The factories throw std::invalid_argument for bounds that make no such axis.
class Axis {
  public:
    /// The coordinate runs from 0 to 1, whatever the units.
    static Axis linear(double low, double high);
    static Axis logarithmic(double low, double high);

    /// Each whole number, or each of the rising `values`, has an equal share of 0 to 1.
    /// Levels that are not `ordered` are mere labels: nothing lies between two of them.
    static Axis integer(double low, double high);
    static Axis levels(std::vector<double> values, bool ordered);

    /// For local methods, where a bound may be infinite. `size` stands in for the box's width.
    /// The coordinate is the value over a power of two near `size`, so no digit is lost either way.
    static Axis measured(double low, double high, double size);

    /// A continuous axis that decodes only to the values which are written exactly. It stays
    /// continuous to the methods, and the run answers their repeats for free. A discrete axis
    /// searches no better (benchmarks/rounding.py), and would shut out the simplex methods.
    Axis rounded(Precision precision, double step = 0) const;

    /// Marks the value that a local method starts from. Its coordinate decodes to it exactly.
    Axis starting_at(double value) const;

    bool fixed() const { return low_ == high_; }

    /// A value between those that can be written counts too, for its trial may have been made
    /// elsewhere. One between steps is no design.
    bool contains(double value) const;

    /// The nearest value of the grid, or the value itself if there is no grid.
    double round(double value) const;

    /// The bounds of the coordinate, and the length in it that counts as the whole box.
    double lower() const { return kind_ == Kind::measured ? low_ / unit_ : 0; }
    double upper() const { return kind_ == Kind::measured ? high_ / unit_ : 1; }
    double extent() const { return extent_; }

    /// The coordinate of the start, or of the centre if none is marked.
    double start() const { return start_ ? start_->coordinate : (lower() + upper()) / 2; }

    /// How many values a discrete axis has; 0 for a continuous one.
    double count() const { return count_; }
    bool discrete() const { return count_ > 0; }
    bool ordered() const { return ordered_; }
    bool listed() const { return kind_ == Kind::levels; }

    /// The distance between the coordinates of neighbouring values; 0 for a continuous axis.
    double step() const { return discrete() ? 1 / count_ : 0; }

    /// The distance between the values of a grid around a coordinate; 0 if there is no grid.
    /// A shorter first step would be rounded back to its start, and the goal would seem level.
    double gap(double coordinate) const;

    /// Whether coordinates this far apart surely decode to different values.
    bool resolves(double distance) const;

    /// How many values it decodes to; infinity if they cannot be listed.
    double size() const;

    /// The coordinate of one of those, counted from the lowest.
    double coordinate_of_rank(std::uint64_t rank) const;

    /// Always finite and within the bounds. `lower()` and `upper()` give the outermost values.
    double decode(double coordinate) const {
        const bool plain = plain_ && coordinate > 0 && coordinate < 1;
        return plain ? std::min(low_ + (coordinate * unit_), high_) : decode_any(coordinate);
    }
    double encode(double value) const;

    /// The change of the value for a coordinate's 1, around this value.
    double slope(double value) const;

    /// The coordinate at which the value would be 0, where it is linear in the coordinate.
    std::optional<double> zero() const;

    std::uint64_t fingerprint() const;

  private:
    enum class Kind : std::uint8_t { linear, logarithmic, integer, levels, measured };
    struct Start {
        double value;
        double coordinate;
    };

    Axis(Kind kind, double low, double high, double unit);

    double decode_any(double coordinate) const;
    double unrounded(double coordinate) const;

    Kind kind_;
    double low_;
    double high_;
    double unit_;  // the change of the value, or of its logarithm, for a coordinate's 1
    double extent_ = 1;
    double count_ = 0;
    bool ordered_ = true;
    bool plain_;  // linear, with no start and no grid
    std::vector<double> levels_;
    std::optional<Start> start_;
    std::shared_ptr<const Grid> grid_;
};

}  // namespace evolvent
