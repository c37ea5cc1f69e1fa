#include "evolvent/methods/direct/hooke_jeeves.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace evolvent::direct {
namespace {

/// The steps double after this many gains without a halving.
constexpr std::uint64_t long_march = 64;

/// The offsets of bounds are rounded to a multiple of this, so that moves from them are exact too.
constexpr double grain = 0x1p-40;

}  // namespace

HookeJeeves::HookeJeeves(Box box, const Point& start) : box_(std::move(box)) { start_at(start); }

void HookeJeeves::start_at(const Point& start) {
    rulers_.clear();
    for (std::size_t j = 0; j < box_.size(); ++j) {
        const Range& range = box_[j];
        const double unit = range.cell > 0 ? range.cell : range.step;
        const auto offset = [&](double room) {
            if (range.cell > 0) return std::floor(room / unit);
            return room > 0 ? std::max(1.0, std::round(room / unit / grain)) * grain : 0.0;
        };
        rulers_.push_back(
            {start[j], unit, -offset(start[j] - range.lower), offset(range.upper - start[j])});
    }
    size_ = infinity;
    scale_ = 1;
    base_ = {Point(box_.size())};
    centre_ = {};
    on_pattern_ = false;
    gains_ = coordinate_ = probes_ = 0;
    want(base_.x);
}

void HookeJeeves::advance(const Judge& judge) {
    size_ = infinity;
    const Label label = wanted_.front().label;
    if (base_.label == unlabelled) base_.label = label;
    if (centre_.label == unlabelled) {
        centre_ = {tried_, label};
        return probe();
    }
    const bool gain = judge.better(label, centre_.label);
    if (gain) centre_ = {tried_, label};
    if ((gain && box_[coordinate_].ordered) || probes_ == probe_count(coordinate_)) {
        probes_ = 0;
        if (++coordinate_ == box_.size()) return conclude_exploration(judge);
    }
    probe();
}

void HookeJeeves::transfer(Snapshot& snapshot) {
    Walk::transfer(snapshot);
    snapshot(rulers_, scale_, gains_, base_, centre_, tried_, on_pattern_, coordinate_, probes_);
}

void HookeJeeves::probe() {
    Point x = centre_.x;
    if (box_[coordinate_].ordered) {
        x[coordinate_] += probes_ == 0 ? stride(coordinate_) : -stride(coordinate_);
    } else {
        x[coordinate_] = rulers_[coordinate_].lowest + static_cast<double>(probes_);
    }
    ++probes_;
    want(std::move(x));
}

void HookeJeeves::conclude_exploration(const Judge& judge) {
    coordinate_ = 0;
    if (judge.better(centre_.label, base_.label)) return follow_pattern();
    if (!on_pattern_) refine();
    explore_about_base();
}

void HookeJeeves::follow_pattern() {
    Point ahead = centre_.x;
    bool whole_step = false;
    for (std::size_t j = 0; j < box_.size(); ++j) {
        if (!box_[j].ordered) continue;
        const double move = centre_.x[j] - base_.x[j];
        ahead[j] += move;
        whole_step = whole_step || std::abs(move) >= stride(j) / 2;
    }
    base_ = std::exchange(centre_, {});
    if (++gains_ % long_march == 0) scale_ *= 2;
    // A move cut short by a bound may be tiny, and to repeat it would be to crawl.
    if (!whole_step) return explore_about_base();
    on_pattern_ = true;
    want(std::move(ahead));
}

/// No step of this length gains anything, so the search has narrowed to it.
void HookeJeeves::refine() {
    size_ = 0;
    for (std::size_t j = 0; j < box_.size(); ++j) {
        const bool finest = box_[j].cell > 0 && stride(j) == 1;
        if (!finest) size_ = std::max(size_, stride(j) * rulers_[j].unit / box_[j].extent);
    }
    scale_ /= 2;
    gains_ = 0;
}

void HookeJeeves::explore_about_base() {
    on_pattern_ = false;
    centre_ = base_;
    probe();
}

void HookeJeeves::want(Point offsets) {
    wanted_.resize(1);
    Point& x = wanted_.front().x;
    x.resize(box_.size());
    for (std::size_t j = 0; j < box_.size(); ++j) {
        const Ruler& ruler = rulers_[j];
        offsets[j] = std::clamp(offsets[j], ruler.lowest, ruler.highest);
        x[j] = box_[j].clamp(ruler.origin + (offsets[j] * ruler.unit));
        // These two stand for the bounds themselves.
        if (offsets[j] == ruler.lowest) x[j] = box_[j].lower;
        if (offsets[j] == ruler.highest) x[j] = box_[j].upper;
    }
    tried_ = std::move(offsets);
    if (!box_.repair) return;
    // It goes on from the repaired point, and so slides along a border.
    const Point aim = x;
    box_.repair(x);
    for (std::size_t j = 0; j < box_.size(); ++j) {
        if (x[j] == aim[j]) continue;
        const double offset = (x[j] - rulers_[j].origin) / rulers_[j].unit;
        tried_[j] = box_[j].cell > 0 ? std::round(offset) : offset;
    }
}

double HookeJeeves::stride(std::size_t coordinate) const {
    const Range& range = box_[coordinate];
    if (range.cell == 0) return scale_;
    return range.ordered ? std::max(1.0, std::round(scale_ * range.step / range.cell)) : 1;
}

std::uint64_t HookeJeeves::probe_count(std::size_t coordinate) const {
    if (box_[coordinate].ordered) return 2;
    const Ruler& ruler = rulers_[coordinate];
    return static_cast<std::uint64_t>(ruler.highest - ruler.lowest) + 1;
}

}  // namespace evolvent::direct
