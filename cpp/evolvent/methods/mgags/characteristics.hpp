// MGAGS's rule for which interval to split, and where.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "evolvent/methods/mgags/ratings.hpp"
#include "evolvent/methods/mgags/segment.hpp"

namespace evolvent {

struct Split {
    NodeId left;   ///< the interval
    double share;  ///< how far along it the next trial goes
};

/// Keeps the intervals whose ends are both answered in order of their characteristic R.
///
/// With m = r M, dz = z_right - z_left and z* the best value, an interval between trials of one
/// index has R = rho + dz^2 / (m^2 rho) - 2 (z_left + z_right - 2 z*) / m, and one between
/// different indices has R = 2 rho - 4 (z - z*) / m at the higher. Both hold z* as the term
/// 4 z* / m, which all intervals of an index share. So each index has its own queue of R without
/// that term, and only a change of M makes it rate its intervals anew.
///
/// M is the steepest slope among today's intervals, as in Gergel et al. (1992), and not the
/// steepest ever seen. The choice thus depends on the trials alone, not on their order.
class Characteristics {
  public:
    /// `reliabilities` holds r and, for the two-estimate refinement, then the lower r.
    /// Between two failed trials R is `failed_share` of what it would be at the best trial.
    Characteristics(const Segment& segment, int dimension, int top_index,
                    std::vector<double> reliabilities, double failed_share);

    /// Call before an interval is split, or an end of it changes.
    void withdraw(NodeId left);

    /// Call for both intervals of a node whose answer has been set or improved.
    void enter(NodeId left);

    /// Call for that node itself.
    void note(const Node& node);

    /// Changes r. Call `reset` next.
    void set_reliability(double r) { reliabilities_[0] = r; }

    /// Starts over from the segment, in place of very many of the calls above.
    void reset();

    /// The interval of the largest R, the leftmost of equals. Nothing if none can be split.
    std::optional<Split> best();

  private:
    /// A lane's intervals, as one r rates them.
    struct Estimate {
        Ratings ratings;
        double r = 0;
        double inverse_m = 0;
        double weight = 1;  // of its R against that of the first estimate
    };

    /// The intervals whose higher end has one index.
    struct Lane {
        double slope = 0;         // M, unless `slope_lost`
        double rated_slope = -1;  // the M that the ratings were made with
        bool slope_lost = false;
        double lowest = infinity;
        std::vector<Estimate> estimates;

        bool stale() const { return slope != rated_slope; }
    };

    static int lane_of(const Node& node);
    double key(const Node& from, int lane, const Estimate& estimate) const;
    double comparable(double key, int lane, const Estimate& estimate) const;
    double share(NodeId left, double r) const;
    void refresh();
    void rebuild();

    const Segment* segment_;
    int dimension_;
    std::vector<double> reliabilities_;
    double failed_share_;
    std::vector<Lane> lanes_;
    int highest_index_ = 0;
    bool slopes_changed_ = true;
};

}  // namespace evolvent
