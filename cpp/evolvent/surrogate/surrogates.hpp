// One belief about a model: a surrogate for each output, and one for where trials fail.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "evolvent/core/space.hpp"
#include "evolvent/core/trials.hpp"
#include "evolvent/surrogate/surrogate.hpp"

namespace evolvent {

/// They know no statement and no method, so all may share them. Each is fitted when it is asked
/// for, and costs nothing until then.
///
/// They are fitted to the present model's trials within the box, and to at most `capacity` of
/// those. That bounds their cost.
class Surrogates {
  public:
    /// The capacity for a search, which fits them again and again.
    static constexpr std::size_t most_designs = 200;

    Surrogates(Space space, std::shared_ptr<const Trials> trials,
               std::size_t capacity = most_designs);

    /// Lets them read the trials before this one.
    void show(TrialId end) { shown_ = end; }

    /// Takes in the trials that have been shown. If those are too many, it keeps designs that lie
    /// close together around the `focus`, and ever further apart away from it.
    void catch_up(std::span<const TrialId> focus);

    /// The first trial at each design that they are fitted to, and its point.
    const std::vector<TrialId>& designs() const { return designs_; }
    std::span<const double> point(std::size_t design) const {
        return std::span(points_).subspan(design * space_.dimension(), space_.dimension());
    }

    /// Those of the designs that have this output, which are put in `trials` if it is given.
    Readings readings(std::size_t output, std::vector<TrialId>* trials = nullptr) const;

    /// Valid until the next `catch_up`.
    const Surrogate& of(std::size_t output);

    /// Which of the designs lack one of these outputs: the trial failed, or gave a placeholder such
    /// as 1e20.
    std::vector<bool> lacking(std::span<const std::size_t> outputs) const;

    /// The surrogate of an output that is 1 at those designs, and 0 at the others.
    const Surrogate& of_failure(const std::vector<bool>& lacking);

    void transfer(Snapshot& snapshot);

  private:
    struct Entry {
        std::size_t output = 0;
        std::unique_ptr<Surrogate> surrogate;
    };

    bool counts(TrialId trial) const;
    void locate_designs();
    /// Thinning leaves so many, so that the next trials are again added in place.
    std::size_t thinned_size() const { return capacity_ * 4 / 5; }
    void thin();
    Readings column(std::size_t output) const;
    Surrogate& entry(std::size_t output);

    Space space_;
    std::shared_ptr<const Trials> trials_;
    std::size_t capacity_;
    TrialId shown_ = 0;
    TrialId taken_ = 0;
    std::vector<TrialId> designs_;
    std::vector<double> points_;
    std::vector<TrialId> centres_;  // of the focus, and their points
    Matrix focus_;
    std::vector<Entry> entries_;  // the failures come as an output past the last
};

/// The trials before `end` at this one's design that the present model made, and that did not fail.
std::vector<TrialId> readings_at(const Trials& trials, TrialId trial, TrialId end);

}  // namespace evolvent
