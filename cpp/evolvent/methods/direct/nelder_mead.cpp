#include "evolvent/methods/direct/nelder_mead.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>

#include "evolvent/support/hash.hpp"

namespace evolvent::direct {
namespace {

/// A hindered simplex is rebuilt when it is down to the first share of its widest, at the second.
constexpr double collapsed_share = 0.01;
constexpr double rebuilt_share = 0.1;

/// Coordinates that differ by no more than this share cannot be brought closer.
constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();

}  // namespace

NelderMead::NelderMead(Box box, NelderMeadRules rules, const Point& start)
    : box_(std::move(box)), rules_(rules) {
    start_at(start);
}

NelderMead::NelderMead(Box box, NelderMeadRules rules, const std::vector<Point>& simplex)
    : box_(std::move(box)), rules_(rules), built_at_(simplex.front()) {
    for (const Point& x : simplex) wanted_.push_back({x});
    for (std::size_t j = 0; j < box_.size(); ++j) {
        const auto [low, high] = std::ranges::minmax_element(
            simplex, [j](const Point& a, const Point& b) { return a[j] < b[j]; });
        box_[j].step = (*high)[j] - (*low)[j];
    }
}

void NelderMead::start_at(const Point& start) {
    size_ = infinity;
    rebuilds_ = 0;
    simplex_.clear();
    wanted_ = {{start}};
    surround(start, 1);
}

void NelderMead::advance(const Judge& judge) {
    size_ = infinity;
    for (const Vertex& vertex : wanted_) hindered_ = hindered_ || !judge.admissible(vertex.label);
    switch (move_) {
        case Move::reflect:
            return after_reflection(judge);
        case Move::expand:
            return after_expansion(judge);
        case Move::contract:
            return after_contraction(judge);
        case Move::build:
        case Move::shrink:
            for (Vertex& vertex : wanted_) insert_ranked(simplex_, std::move(vertex), judge);
            return begin_iteration();
    }
}

void NelderMead::transfer(Snapshot& snapshot) {
    Walk::transfer(snapshot);
    snapshot(simplex_, reflected_, move_, built_at_, widest_, hindered_, rebuilds_);
}

/// A tie with the second worst is not enough, or on a plateau the simplex would flip for ever.
void NelderMead::after_reflection(const Judge& judge) {
    reflected_ = std::move(wanted_.front());
    const auto beats = [&](const Vertex& old) { return judge.better(reflected_.label, old.label); };
    if (beats(simplex_.front())) {
        propose(Move::expand, reflected_.x, rules_.expansion);
    } else if (beats(simplex_.end()[-2])) {
        replace_worst(reflected_, judge);
    } else {
        const Vertex& aim = beats(simplex_.back()) ? reflected_ : simplex_.back();
        propose(Move::contract, aim.x, rules_.contraction);
    }
}

void NelderMead::after_expansion(const Judge& judge) {
    const Vertex& expanded = wanted_.front();
    const Vertex& rival = rules_.acceptance == Acceptance::woods ? reflected_ : simplex_.front();
    replace_worst(judge.better(expanded.label, rival.label) ? expanded : reflected_, judge);
}

void NelderMead::after_contraction(const Judge& judge) {
    const Vertex& contracted = wanted_.front();
    const auto beats = [&](const Vertex& old) { return judge.better(contracted.label, old.label); };
    const bool kept = rules_.acceptance == Acceptance::woods
                          ? beats(simplex_.end()[-2])
                          : beats(simplex_.back()) && beats(reflected_);
    if (kept) {
        replace_worst(contracted, judge);
    } else {
        shrink();
    }
}

void NelderMead::replace_worst(Vertex vertex, const Judge& judge) {
    simplex_.pop_back();
    insert_ranked(simplex_, std::move(vertex), judge);
    begin_iteration();
}

void NelderMead::begin_iteration() {
    const double width = spread(&Range::step);
    widest_ = std::max(widest_, width);
    if (hindered_ && width <= collapsed_share * widest_) return rebuild();
    // A simplex that is small but still growing or travelling has not closed in on anything.
    const bool closing = move_ == Move::contract || move_ == Move::shrink;
    if (closing && !hindered_) size_ = spread(&Range::extent);
    propose(Move::reflect, simplex_.back().x, -rules_.reflection);
}

/// Wants the point a `share` of the way to `aim`, from the centroid of all but the worst vertex.
void NelderMead::propose(Move move, const Point& aim, double share) {
    const Point x = towards(centroid(simplex_, box_.size()), aim, share);
    move_ = move;
    wanted_ = {{clamped(box_, x)}};
    hindered_ = hindered_ || wanted_.front().x != x;
}

void NelderMead::shrink() {
    move_ = Move::shrink;
    wanted_.clear();
    for (const Vertex& vertex : simplex().subspan(1)) {
        wanted_.push_back({towards(simplex_.front().x, vertex.x, rules_.shrinkage)});
    }
    simplex_.resize(1);
}

/// The search has narrowed only as far as a fresh simplex fails to get away from its corner.
void NelderMead::rebuild() {
    simplex_.resize(1);
    const Point& best = simplex_.front().x;
    size_ = distance(best, built_at_, &Range::extent);
    ++rebuilds_;
    wanted_.clear();
    surround(best, rebuilt_share * widest_);
    for (const Vertex& vertex : wanted_) {
        size_ = std::max(size_, distance(best, vertex.x, &Range::extent));
    }
}

/// Adds a wanted point along each coordinate. Each rebuilding tries another orthant, since one
/// that faces a limit squarely would stall each time in the same way.
void NelderMead::surround(const Point& corner, double scale) {
    for (std::size_t j = 0; j < box_.size(); ++j) {
        const bool flipped = rebuilds_ > 0 && mix(mix(1, rebuilds_), j) % 2 == 1;
        const double move = box_[j].inward(corner[j], (flipped ? -scale : scale) * box_[j].step);
        Point x = corner;
        x[j] += move;
        wanted_.push_back({clamped(box_, std::move(x))});
    }
    move_ = Move::build;
    built_at_ = corner;
    widest_ = 0;
    hindered_ = false;
}

/// The largest difference of a coordinate, in that coordinate's `unit`.
double NelderMead::distance(const Point& from, const Point& to, double Range::* unit) const {
    double largest = 0;
    for (std::size_t j = 0; j < box_.size(); ++j) {
        const double gap = std::abs(to[j] - from[j]);
        if (gap > rounding * std::abs(from[j])) largest = std::max(largest, gap / box_[j].*unit);
    }
    return largest;
}

/// Woods's measure of a simplex: how far its vertices are from the best.
double NelderMead::spread(double Range::* unit) const {
    double largest = 0;
    for (const Vertex& vertex : simplex_) {
        largest = std::max(largest, distance(simplex_.front().x, vertex.x, unit));
    }
    return largest;
}

}  // namespace evolvent::direct
