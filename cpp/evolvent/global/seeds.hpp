// Where descents should start.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/local/archive.hpp"

namespace evolvent {

struct Seed {
    TrialId trial;
    double radius;  ///< of the neighbourhood that it beats
};

/// Finds the trials that beat their nearest neighbours, and gives each out once, the best first.
///
/// It is shown the global trials and the ends of descents. A descent's other trials lie so close
/// together that in many dimensions they would be the nearest neighbours of every point.
class Seeds {
  public:
    Seeds(const Archive& archive, std::size_t rivals);

    void add(std::span<const TrialId> trials);

    /// Adds a trial that is never to be a seed, or marks a known one as such.
    void add_spent(TrialId trial);

    std::optional<Seed> next();

    std::optional<Seed> runner_up(bool by_goal);

    /// The distance from a trial to the furthest of its rivals.
    double spacing(TrialId trial) const;

    void transfer(Snapshot& snapshot);

  private:
    enum State : std::uint8_t { unknown, free, queued, spent };

    bool insert(TrialId trial);
    TrialId best_around(TrialId trial) const;
    auto worse() const {
        return [this](TrialId a, TrialId b) {
            return archive_->beats(b, a) || (a > b && !archive_->beats(a, b));
        };
    }
    void restore_order();

    const Archive* archive_;
    std::size_t rivals_;
    Neighbours index_;
    std::vector<State> states_;
    std::vector<TrialId> queue_;  // a heap
    std::size_t weighings_ = 0;   // the archive's, when the heap was made
};

}  // namespace evolvent
