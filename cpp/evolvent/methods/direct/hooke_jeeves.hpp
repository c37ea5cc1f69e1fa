// The pattern search of Hooke and Jeeves (1961).
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "evolvent/methods/direct/walk.hpp"

namespace evolvent::direct {

/// Explores one coordinate after another, forward and then back, repeats each gain as a pattern
/// move, and halves the steps when there is none. It wants one point at a time.
///
/// A move that would leave the box ends on the bound. A discrete coordinate moves by whole cells,
/// at least one, and one without order tries all of its values. After a long march the steps
/// double, so that a far optimum costs only the logarithm of the distance.
class HookeJeeves final : public Walk {
  public:
    /// On a discrete coordinate, `start` is the centre of a cell.
    HookeJeeves(Box box, const Point& start);

    void advance(const Judge& judge) override;
    void start_at(const Point& start) override;
    void transfer(Snapshot& snapshot) override;

  private:
    /// Points are kept as offsets from the start, in first steps or in cells. Those are binary
    /// fractions, so a point that is reached along two paths is the same to the last bit.
    struct Ruler {
        double origin;
        double unit;
        double lowest;
        double highest;
    };

    void probe();
    void conclude_exploration(const Judge& judge);
    void follow_pattern();
    void refine();
    void explore_about_base();
    void want(Point offsets);
    double stride(std::size_t coordinate) const;
    std::uint64_t probe_count(std::size_t coordinate) const;

    Box box_;
    std::vector<Ruler> rulers_;
    double scale_ = 1;         // of the steps, against the first ones
    std::uint64_t gains_ = 0;  // since they were last halved
    Vertex base_;

    Vertex centre_;  // the best point of this exploration; unlabelled until its first is tried
    Point tried_;
    bool on_pattern_ = false;
    std::uint64_t coordinate_ = 0;
    std::uint64_t probes_ = 0;  // made along that coordinate
};

}  // namespace evolvent::direct
