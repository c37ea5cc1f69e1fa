// The regular simplex of Spendley, Hext and Himsworth (1962).
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "evolvent/methods/direct/walk.hpp"

namespace evolvent::direct {

/// Reflects the worst vertex, or the second worst if the worst is the newest, and halves the
/// simplex about a vertex that has lasted more than 1.65 n + 0.05 n^2 reflections. The simplex is
/// regular when each coordinate is measured in its own step.
///
/// It keeps its shape at a bound: a vertex outside the box stands for the nearest point within.
/// At a bound or a limit it may circle a vertex although the way along is downhill. So there it
/// looks around first, is built anew on the best point, and halves only if that is the vertex.
///
/// After a long march it doubles, so that a far optimum costs only the logarithm of the distance.
class RegularSimplex final : public Walk {
  public:
    RegularSimplex(Box box, const Point& start);

    void advance(const Judge& judge) override;
    void start_at(const Point& start) override;
    void transfer(Snapshot& snapshot) override;

  private:
    /// `x` is in the basis of the edges as they were built. On a line and in the plane, where the
    /// simplex comes back to old points, that makes them binary fractions, which recur exactly.
    struct Corner {
        Point x;
        Label label = unlabelled;
        std::uint64_t born = 0;  // the count of reflections when it came, or the size last changed

        void transfer(Snapshot& snapshot) { snapshot(x, label, born); }
    };

    void reflect();
    void look_around(std::size_t pivot);
    void rebuild(const Judge& judge);
    void resize(std::size_t pivot, double factor);
    void build(Point origin);
    void want(Point x);
    double edge_share() const;
    Point position(const Point& x) const;

    Box box_;
    double max_age_;
    std::vector<Corner> simplex_;  // best first
    std::vector<Point> coming_;    // the wanted points, in the basis of the edges

    Point origin_;
    Point edges_;                    // signed, for each coordinate
    Point halved_at_;                // where `rebuild` last halved it, or the start
    double scale_ = 1;               // the present length of an edge, in first steps
    std::uint64_t reflections_ = 0;  // since the size last changed
    bool hindered_ = false;          // by a bound or a limit, since the last building
    bool looking_ = false;           // whether the wanted points are those of `look_around`
};

}  // namespace evolvent::direct
