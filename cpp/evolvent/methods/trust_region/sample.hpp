// The trials that a descent fits its surrogates to.
#pragma once

#include <vector>

#include "evolvent/core/observations.hpp"
#include "evolvent/methods/trust_region/lens.hpp"
#include "evolvent/methods/trust_region/region.hpp"

namespace evolvent {

/// Columns are points in the region's coordinates, the nearest first.
struct Sample {
    Matrix sites;
    Matrix changes;  ///< of the values from the centre: a row for each site
    Matrix failures;
    double coarseness = 0;  ///< a goal's last printed digit, over its change within a radius

    /// Adds a wall between the sites and the failures near the region, if a plane parts them.
    /// Returns whether one does.
    bool fence_off_failures(Walls& walls) const;

    /// Up to `count` directions across `covered` and each other, in which the sites leave the slope
    /// in more than this doubt; the worst comes last. It takes the sites as independent, which is
    /// rough, but needs no fit.
    std::vector<Vector> gaps(const Vector& covered, double doubt, Index count) const;
};

/// The k-d tree knows only round neighbourhoods, and a region may be long and thin. So a
/// descent keeps a list of candidates, from which it takes the nearest by the region's own measure.
class Vicinity {
  public:
    void add(TrialId trial) { candidates_.push_back(trial); }

    /// Adds trials near the centre that do not crowd each other. The very nearest may all lie on
    /// one line, as on a front, and then say nothing of the way off it.
    void add_spread(const Observations& seen, TrialId centre, double radius);

    Sample sample(const Observations& seen, const Region& region, TrialId centre,
                  const Lens& lens = {});

    void transfer(Snapshot& snapshot) { snapshot(candidates_); }

  private:
    std::vector<TrialId> candidates_;
};

}  // namespace evolvent
