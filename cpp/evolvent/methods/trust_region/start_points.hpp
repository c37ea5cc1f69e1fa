// Where descents should start.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/core/observations.hpp"

namespace evolvent {

/// Finds the trials that beat their 2N nearest neighbours, and gives each out once, the best first.
/// Before them come *dips*: trials far below the trend of their neighbours. On a slope, that is all
/// that shows of a narrow basin, since the trials downhill are better. Dips are rare, and by their
/// values they would wait for ever behind the many winners on a flat floor.
///
/// It is shown the global trials and the ends of descents. A descent's other trials lie so close
/// together that in many dimensions they would be the nearest neighbours of every point.
class StartPoints {
  public:
    /// With `in_turn`, the oldest goes first. That suits roots, which are all worth the same.
    StartPoints(const Observations& seen, bool in_turn);

    void add(std::span<const TrialId> trials);

    /// Adds a trial that is never to be a start point, or marks a known one as such.
    void add_spent(TrialId trial);

    std::optional<TrialId> next();

    /// The same for trials that beat just their one nearest neighbour.
    std::optional<TrialId> runner_up() { return take(others_, 1); }

    /// The first radius for a descent from this trial: a part of the way to its rivals.
    double radius_at(TrialId trial) const;

    void transfer(Snapshot& snapshot);

  private:
    enum State : std::uint8_t { unknown, free, queued, spent };
    /// A trial may be a start point once `arrivals` more have come nearer to it than the nearest
    /// better.
    struct Entry {
        double squared_clearance = 0;
        std::uint32_t arrivals = 0;
        State state = unknown;
    };
    using Heap = std::vector<TrialId>;

    void insert(TrialId trial);
    void arrive(TrialId trial);
    bool wins(TrialId trial, std::span<const Neighbour> around);
    bool dips(TrialId trial) const;
    std::vector<Neighbour> around(TrialId trial, std::size_t rivals) const;
    bool worse(TrialId trial, TrialId other) const;
    void push(Heap& heap, TrialId trial);
    auto order_of(const Heap& heap) const {
        return [this, by_age = in_turn_ && &heap == &winners_](TrialId trial, TrialId other) {
            return by_age ? trial > other : worse(trial, other);
        };
    }
    std::optional<TrialId> take(Heap& heap, std::size_t rivals);
    void restore_order();

    const Observations* seen_;
    bool in_turn_;
    std::size_t rivals_;
    KdTree index_;
    std::vector<Entry> entries_;
    Heap winners_;
    std::vector<TrialId> dips_;
    Heap others_;
    std::size_t weighings_ = 0;  // the seen's, when the heaps were made
};

}  // namespace evolvent
