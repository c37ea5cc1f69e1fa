// Several goals folded into one, and the scale on which they are compared.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "evolvent/support/snapshot.hpp"

namespace evolvent {

/// Puts goals of any units on a par. Here, as everywhere in the core, all goals are minimized.
struct Scale {
    std::vector<double> best;
    std::vector<double> range;  ///< 0 for a goal that has never varied, and so plays no part

    /// The factor that turns a difference in this goal into a share of its range.
    double per_range(std::size_t goal) const { return range[goal] > 0 ? 1 / range[goal] : 0; }

    /// The largest change of a best value or a range since `former`, as a share of the range.
    double drift_from(const Scale& former) const;

    void transfer(Snapshot& snapshot) { snapshot(best, range); }
};

/// A trade that gains less than this share of what it loses is lopsided. As a scalarization's alpha
/// it is enough to break ties, and too little to move the answer.
inline constexpr double slight_alpha = 1e-4;

/// max_i lambda_i d_i + alpha sum_i d_i, where d_i is goal i's distance above an origin, as a share
/// of its range (Gergel et al. 1992). The maximum reaches every part of a front, convex or not. The
/// sum keeps it from settling for a design that could be bettered in another goal for free.
class Scalarization {
  public:
    Scalarization() = default;
    Scalarization(const Scale& scale, std::span<const double> origin,
                  std::span<const double> weights, double alpha);

    bool empty() const { return origin_.empty(); }
    double origin(std::size_t goal) const { return origin_[goal]; }

    /// A goal's factors in the maximum, which leaves it out if that is 0, and in the sum.
    double slope(std::size_t goal) const { return slopes_[goal]; }
    double tilt(std::size_t goal) const { return tilts_[goal]; }

    /// `value(i)` gives goal i.
    double operator()(const auto& value) const {
        constexpr double none = std::numeric_limits<double>::lowest();
        double highest = none;
        double sum = 0;
        for (std::size_t i = 0; i < origin_.size(); ++i) {
            const double above = value(i) - origin_[i];
            if (slopes_[i] > 0) highest = std::max(highest, slopes_[i] * above);
            if (tilts_[i] > 0) sum += tilts_[i] * above;
        }
        return highest == none ? sum : highest + sum;
    }

    void transfer(Snapshot& snapshot) { snapshot(origin_, slopes_, tilts_); }

  private:
    std::vector<double> origin_;
    std::vector<double> slopes_;
    std::vector<double> tilts_;
};

}  // namespace evolvent
