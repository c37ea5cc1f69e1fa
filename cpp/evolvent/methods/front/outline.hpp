// A front at one moment, against which other designs are measured.
#pragma once

#include "evolvent/methods/front/frontier.hpp"

namespace evolvent {

/// All its arguments and results are in shares of the goals' ranges: see `share`.
class Outline {
  public:
    Outline() = default;
    explicit Outline(const Frontier& frontier);

    const Scale& scale() const { return scale_; }
    const Matrix& designs() const { return designs_; }
    Vector share(const Vector& goals) const { return normalized(scale_, goals); }

    /// Counts a design that is expected as if it were there.
    void add(const Vector& design);

    /// Keeps at most so many of the designs, well spread.
    void thin(Index count);

    /// How far all goals would have to fall for this design to reach the front. It is negative for
    /// one that is ahead, and 0 if there is no front.
    double depth(const Vector& design) const;

    /// The hypervolume that this design would add: exact for two goals, and else an estimate whose
    /// cost grows only in proportion to their count.
    double gain(const Vector& design) const;

    /// The corner of a large box that no design of the front reaches into, and that holds this
    /// design or, if that is behind the front, the place where it would come to it.
    Vector corner(Vector design) const;

    void transfer(Snapshot& snapshot) { snapshot(scale_, designs_, by_goal_); }

  private:
    void transpose_designs();

    Scale scale_;
    Matrix designs_;
    Matrix by_goal_;  // the designs as rows, filled up to whole chunks with infinitely bad ones
};

}  // namespace evolvent
