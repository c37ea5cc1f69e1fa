// The first global trials of a search with many workers.
#pragma once

#include <cstddef>
#include <span>

#include "evolvent/support/snapshot.hpp"

namespace evolvent {

/// Points that need no answers. MGAGS learns from each before it places the next, and without them
/// it leaves wide gaps.
class Spread {
  public:
    /// A point beside the centre, on each axis in turn, and then false. With these a descent knows
    /// its slopes after one round of trials.
    bool along_axis(std::span<double> point);

    /// The next of a sequence that fills the box evenly wherever it is cut off.
    void anywhere(std::span<double> point);

    void transfer(Snapshot& snapshot) { snapshot(axes_, count_); }

  private:
    std::size_t axes_ = 0;
    double count_ = 0;
};

}  // namespace evolvent
