#include "evolvent/methods/direct/section_search.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace evolvent::direct {
namespace {

/// 1 - tau, where tau = (sqrt 5 - 1) / 2.
constexpr double golden_share = 2 - std::numbers::phi;

}  // namespace

/// The interval's ends are never tried, so for a discrete coordinate they lie one value outside.
SectionSearch::SectionSearch(Range range, double parts)
    : origin_(range.lower - (range.cell / 2)), width_(range.upper - range.lower + range.cell) {
    const double finest = range.cell > 0 ? std::round(width_ / range.cell) : infinity;
    end_ = std::min(parts, finest);
    gridded_ = std::isfinite(end_);
    exact_ = gridded_ && end_ == finest;
    if (!gridded_) end_ = 1;
    start_at({origin_ + width_});
}

void SectionSearch::start_at(const Point& start) {
    size_ = infinity;
    favoured_ = (start.front() - origin_) / width_ * end_;
    low_ = 0;
    high_ = end_;
    best_ = section(low_, high_);
    best_label_ = unlabelled;
    wanted_.clear();
    want(best_);
    probe();
}

void SectionSearch::advance(const Judge& judge) {
    if (best_label_ == unlabelled) best_label_ = wanted_.front().label;
    const Label probed = wanted_.back().label;
    if (probe_ != best_) {
        const bool nearer = std::abs(probe_ - favoured_) < std::abs(best_ - favoured_);
        if (nearer ? !judge.better(best_label_, probed) : judge.better(probed, best_label_)) {
            std::swap(best_, probe_);
            best_label_ = probed;
        }
        (probe_ < best_ ? low_ : high_) = probe_;
    }
    wanted_.clear();
    probe();
    size_ = exact_ && complete() ? 0 : (high_ - low_) / end_;
}

void SectionSearch::transfer(Snapshot& snapshot) {
    Walk::transfer(snapshot);
    snapshot(low_, high_, best_, probe_, favoured_, best_label_);
}

double SectionSearch::section(double from, double to) const {
    const double move = golden_share * (to - from);
    return from + (gridded_ ? std::round(move) : move);
}

/// Measured from the best point: mirroring it in the interval would let rounding errors grow.
void SectionSearch::probe() {
    probe_ = section(best_, high_ - best_ >= best_ - low_ ? high_ : low_);
    if (probe_ != best_) want(probe_);
}

void SectionSearch::want(double place) { wanted_.push_back({{origin_ + (place / end_ * width_)}}); }

double fibonacci_parts(int trials) {
    double previous = 1;
    double parts = 1;
    for (int i = 0; i < trials; ++i) previous = std::exchange(parts, parts + previous);
    return parts;
}

}  // namespace evolvent::direct
