#include "evolvent/methods/direct/regular_simplex.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

namespace evolvent::direct {
namespace {

/// The simplex doubles after this many times the greatest age without a contraction.
constexpr double march_in_ages = 10;

}  // namespace

RegularSimplex::RegularSimplex(Box box, const Point& start) : box_(std::move(box)) {
    const auto n = static_cast<double>(box_.size());
    max_age_ = n * (165 + (5 * n)) / 100;  // exact where it is whole
    // From any point, half of the box is left on one side or the other.
    for (Range& range : box_) range.step = std::min(range.step, (range.upper - range.lower) / 2);
    start_at(start);
}

void RegularSimplex::start_at(const Point& start) {
    size_ = infinity;
    scale_ = 1;
    halved_at_ = start;
    build(start);
}

void RegularSimplex::advance(const Judge& judge) {
    size_ = infinity;
    if (looking_) return rebuild(judge);
    for (std::size_t i = 0; i < wanted_.size(); ++i) {
        hindered_ = hindered_ || !judge.admissible(wanted_[i].label);
        insert_ranked(simplex_, {std::move(coming_[i]), wanted_[i].label, reflections_}, judge);
    }
    wanted_.clear();
    coming_.clear();

    const std::size_t oldest =
        std::ranges::min_element(simplex_, {}, &Corner::born) - simplex_.begin();
    const bool too_old = static_cast<double>(reflections_ - simplex_[oldest].born) > max_age_;
    if (too_old && hindered_) {
        look_around(oldest);
    } else if (too_old) {
        size_ = edge_share();
        resize(oldest, 0.5);
    } else if (static_cast<double>(reflections_) > march_in_ages * max_age_) {
        resize(0, 2);
    } else {
        reflect();
    }
}

void RegularSimplex::transfer(Snapshot& snapshot) {
    Walk::transfer(snapshot);
    snapshot(simplex_, coming_, origin_, edges_, halved_at_, scale_, reflections_, hindered_,
             looking_);
}

void RegularSimplex::reflect() {
    std::size_t leaving = box_.size();
    const bool just_came = reflections_ > 0 && simplex_[leaving].born == reflections_;
    // On a line the second worst is the best, which must stay.
    if (just_came && leaving > 1) --leaving;
    want(towards(centroid(simplex_, leaving), simplex_[leaving].x, -1));
    simplex_.erase(simplex_.begin() + leaving);
    ++reflections_;
}

/// Wants the pivot, the points an edge away from it along each coordinate, and one far ahead.
///
/// Between two broken limits the simplex creeps towards the tip of the feasible wedge and never
/// arrives, for each halving also halves the distance. Twice the last stretch leads past the tip.
void RegularSimplex::look_around(std::size_t pivot) {
    looking_ = true;
    const Point centre = clamped(box_, position(simplex_[pivot].x));
    wanted_ = {{centre}};
    for (std::size_t j = 0; j < box_.size(); ++j) {
        for (const double move : {scale_, -scale_}) {
            Point x = centre;
            x[j] += move * box_[j].step;
            wanted_.push_back({clamped(box_, std::move(x))});
        }
    }
    wanted_.push_back({clamped(box_, towards(centre, halved_at_, -2))});
}

void RegularSimplex::rebuild(const Judge& judge) {
    const auto better = [&](Label a, Label b) { return judge.better(a, b); };
    const auto best = std::ranges::min_element(wanted_, better, &Vertex::label);
    if (best == wanted_.begin()) {
        size_ = edge_share();
        scale_ /= 2;
        halved_at_ = best->x;
    }
    build(best->x);
}

void RegularSimplex::resize(std::size_t pivot, double factor) {
    for (std::size_t i = 0; i < simplex_.size(); ++i) {
        if (i != pivot) want(towards(simplex_[pivot].x, simplex_[i].x, factor));
    }
    simplex_ = {{simplex_[pivot].x, simplex_[pivot].label}};
    scale_ *= factor;
    reflections_ = 0;
}

void RegularSimplex::build(Point origin) {
    const std::size_t n = box_.size();
    origin_ = std::move(origin);
    edges_.resize(n);
    for (std::size_t j = 0; j < n; ++j) {
        const double edge = scale_ * box_[j].step;
        edges_[j] = std::copysign(edge, box_[j].inward(origin_[j], edge));
    }
    simplex_.clear();
    wanted_.clear();
    coming_.clear();
    reflections_ = 0;
    hindered_ = looking_ = false;
    want(Point(n));
    for (std::size_t j = 0; j < n; ++j) {
        Point x(n);
        x[j] = 1;
        want(std::move(x));
    }
}

void RegularSimplex::want(Point x) {
    const Point placed = position(x);
    wanted_.push_back({clamped(box_, placed)});
    hindered_ = hindered_ || wanted_.back().x != placed;
    coming_.push_back(std::move(x));
}

double RegularSimplex::edge_share() const {
    double largest = 0;
    for (const Range& range : box_) largest = std::max(largest, range.step / range.extent);
    return scale_ * largest;
}

/// Edge j from the origin is (e_j + lean (1, ..., 1)) / sqrt 2. The tips of any two are 1 apart,
/// and the lean makes each 1 long.
Point RegularSimplex::position(const Point& x) const {
    const double lean = 1 / (1 + std::sqrt(static_cast<double>(x.size() + 1)));
    const double shared = lean * std::accumulate(x.begin(), x.end(), 0.0);
    Point placed = origin_;
    for (std::size_t j = 0; j < x.size(); ++j) {
        placed[j] += edges_[j] * ((x[j] + shared) / std::numbers::sqrt2);
    }
    return placed;
}

}  // namespace evolvent::direct
