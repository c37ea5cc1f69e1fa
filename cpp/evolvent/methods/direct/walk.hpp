// What the direct searches share: they propose points, and learn only which of two is better.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "evolvent/support/numbers.hpp"
#include "evolvent/support/snapshot.hpp"

namespace evolvent::direct {

using Point = std::vector<double>;

/// The caller's name for a point that it has tried: a trial, or a curve that a person has ranked.
using Label = std::uint32_t;
inline constexpr Label unlabelled = std::numeric_limits<Label>::max();

struct Vertex {
    Point x;
    Label label = unlabelled;

    void transfer(Snapshot& snapshot) { snapshot(x, label); }
};

class Judge {
  public:
    virtual ~Judge() = default;

    /// Strictly better. The searches put the newer point first, so of two equals the older stays.
    virtual bool better(Label challenger, Label holder) const = 0;

    /// False for a point that is ruled out, as by a limit, rather than merely poor.
    virtual bool admissible(Label /*label*/) const { return true; }
};

/// The room that a search has along one coordinate.
struct Range {
    double lower = -infinity;
    double upper = infinity;
    double extent = 1;    ///< the length that counts as the whole box
    double step = 0.1;    ///< the length of the first moves
    double cell = 0;      ///< the width of each value's share, if there are only so many
    bool ordered = true;  ///< false for labels, which have no neighbours

    double clamp(double x) const { return std::clamp(x, lower, upper); }

    /// `move` if it fits from x, else its opposite if that does, else the longest move that does.
    double inward(double x, double move) const {
        for (const double each : {move, -move}) {
            if (clamp(x + each) == x + each) return each;
        }
        return upper - x >= x - lower ? upper - x : lower - x;
    }
};

struct Box : std::vector<Range> {
    using std::vector<Range>::vector;

    /// Moves a point of the box into the constraints on the parameters, if there are any.
    std::function<void(Point&)> repair;
};

/// The nearest point that may be tried.
inline Point clamped(const Box& box, Point x) {
    for (std::size_t j = 0; j < x.size(); ++j) x[j] = box[j].clamp(x[j]);
    if (box.repair) box.repair(x);
    return x;
}

/// A search on comparisons alone. The caller labels every point that is `wanted`, in any order,
/// and then calls `advance`. No point lies outside the box, but a point may be wanted again.
class Walk {
  public:
    virtual ~Walk() = default;

    /// Empty once the search is complete.
    std::span<Vertex> wanted() { return wanted_; }
    bool complete() const { return wanted_.empty(); }

    /// The share of the box to which the search has narrowed: infinite while it is on the move.
    double size() const { return size_; }

    virtual void advance(const Judge& judge) = 0;

    /// Forgets everything, and begins at this point.
    virtual void start_at(const Point& start) = 0;

    /// Lists the state. The settings are for the caller to check.
    virtual void transfer(Snapshot& snapshot) { snapshot(wanted_, size_); }

  protected:
    std::vector<Vertex> wanted_;
    double size_ = infinity;
};

/// Puts `newer` into a list that runs from best to worst, behind its equals. By bisection, since a
/// comparison may be a question to a person.
template <class Labelled>
void insert_ranked(std::vector<Labelled>& ranked, Labelled newer, const Judge& judge) {
    const auto place = std::ranges::partition_point(
        ranked, [&](const Labelled& older) { return !judge.better(newer.label, older.label); });
    ranked.insert(place, std::move(newer));
}

/// The point a `share` of the way from one to the other; a negative share leads away.
inline Point towards(Point from, const Point& to, double share) {
    for (std::size_t j = 0; j < from.size(); ++j) from[j] += share * (to[j] - from[j]);
    return from;
}

/// The centre of the face that lies opposite one vertex of a simplex.
template <class Placed>
Point centroid(const std::vector<Placed>& simplex, std::size_t opposite) {
    Point centre(simplex.size() - 1);
    for (std::size_t i = 0; i < simplex.size(); ++i) {
        if (i == opposite) continue;
        for (std::size_t j = 0; j < centre.size(); ++j) centre[j] += simplex[i].x[j];
    }
    for (double& sum : centre) sum /= static_cast<double>(centre.size());
    return centre;
}

}  // namespace evolvent::direct
