// The map between a model's parameters and the coordinates that the methods search in.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace evolvent {

/// One parameter. Between finite bounds its coordinate runs from 0 to 1, whatever its units.
class Axis {
  public:
    /// Throws std::invalid_argument unless low <= high.
    Axis(double low, double high);

    bool fixed() const { return low_ == high_; }
    bool contains(double value) const { return low_ <= value && value <= high_; }

    /// Never outside the bounds, and exactly on them at 0 and 1.
    double decode(double coordinate) const;
    double encode(double value) const;

    std::uint64_t fingerprint() const;

  private:
    double low_;
    double high_;
};

/// All parameters. A fixed one has no coordinate, so methods never see it.
class Space {
  public:
    explicit Space(std::vector<Axis> axes);

    std::size_t parameter_count() const { return axes_.size(); }
    std::size_t dimension() const { return free_.size(); }

    bool contains(std::span<const double> x) const;
    void decode(std::span<const double> point, std::span<double> x) const;
    void encode(std::span<const double> x, std::span<double> point) const;

    std::uint64_t fingerprint() const;

  private:
    std::vector<Axis> axes_;
    std::vector<std::size_t> free_;
};

}  // namespace evolvent
