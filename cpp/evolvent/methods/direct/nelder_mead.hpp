// The simplex method of Nelder and Mead (1965), on comparisons alone (Woods 1985, section 2.3).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "evolvent/methods/direct/walk.hpp"

namespace evolvent::direct {

/// What a point must beat to enter the simplex.
enum class Acceptance : std::uint8_t {
    xu,     ///< an expansion: the best; a contraction: the worst and the reflection
    woods,  ///< an expansion: the reflection; a contraction: the second worst
};

struct NelderMeadRules {
    Acceptance acceptance = Acceptance::xu;
    double reflection = 1;
    double expansion = 2;
    double contraction = 0.5;
    double shrinkage = 0.5;
};

/// It sees neither a problem nor a value, so the judge may be a person. The first simplex and a
/// shrunken one are wanted whole; all other points singly.
///
/// A point outside the box is moved onto it, so an optimum on a bound is met exactly. That flattens
/// the simplex, and so does pressing against a limit, and a flat simplex closes in on a point that
/// is no optimum. So one that has been hindered is not believed: once it has grown small, a fresh
/// one is built on its best vertex. Unhindered, the method is the published one.
class NelderMead final : public Walk {
  public:
    enum class Move : std::uint8_t { build, reflect, expand, contract, shrink };

    /// Begins with `start` and one step from it along each coordinate.
    NelderMead(Box box, NelderMeadRules rules, const Point& start);

    /// Begins with these n + 1 points of the box, which must span it.
    NelderMead(Box box, NelderMeadRules rules, const std::vector<Point>& simplex);

    void advance(const Judge& judge) override;
    void start_at(const Point& start) override;
    void transfer(Snapshot& snapshot) override;

    /// The vertices that have been ranked, best first.
    std::span<const Vertex> simplex() const { return simplex_; }

    /// What the wanted points are for.
    Move move() const { return move_; }

  private:
    void after_reflection(const Judge& judge);
    void after_expansion(const Judge& judge);
    void after_contraction(const Judge& judge);
    void replace_worst(Vertex vertex, const Judge& judge);
    void begin_iteration();
    void propose(Move move, const Point& aim, double share);
    void shrink();
    void rebuild();
    void surround(const Point& corner, double scale);
    double distance(const Point& from, const Point& to, double Range::* unit) const;
    double spread(double Range::* unit) const;

    Box box_;
    NelderMeadRules rules_;
    std::vector<Vertex> simplex_;
    Vertex reflected_;
    Move move_ = Move::build;

    // Since the simplex was last built:
    Point built_at_;
    double widest_ = 0;  // in first steps
    bool hindered_ = false;
    std::uint64_t rebuilds_ = 0;
};

}  // namespace evolvent::direct
