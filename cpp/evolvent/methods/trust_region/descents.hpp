// All descents of a global search.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/methods/trust_region/descent.hpp"
#include "evolvent/methods/trust_region/optima.hpp"
#include "evolvent/methods/trust_region/start_points.hpp"

namespace evolvent {

/// What may come of a descent. It is judged anew at each turn.
enum class Prospect : std::uint8_t {
    leading,      ///< it holds the best trial
    hopeful,      ///< it started at a start point, and at its pace may overtake the best
    speculative,  ///< the same, but it started at a mere runner-up, or a hop from the best
    beaten,       ///< it goes on only to locate a second-best optimum
};

/// Starts descents as they are asked for, and drops one that heads for a known optimum. Only the
/// best is polished, unless `every_root` is set: then all that may meet the limits are.
class Descents {
  public:
    Descents(const Observations& seen, StartPoints& start_points, bool every_root);

    /// Starts a descent at this trial, unless one holds it or has ended there.
    void follow(TrialId trial, double radius);

    /// Has new descents look through the surrogates' warps, and all end at the scale of their
    /// jitter.
    void borrow(Surrogates& surrogates);

    /// A point for the best descent of this prospect, or for a new one. Tickets have 60 bits.
    std::optional<Ticket> ask(Prospect prospect, std::span<double> point);
    void tell(Ticket ticket, TrialId trial);

    /// The stride of the descent that holds the best trial; 0 if it has ended.
    double leading_stride() const;

    /// Whether that descent has yet to find its basin. Other work around the best trial waits.
    bool moving() const;

    double jitter() const { return jitter_; }
    bool every_root() const { return every_root_; }

    /// The local optima that descents have reached or all but reached, the best first. With
    /// `every_root`, all their distinct ends.
    std::vector<TrialId> optima() const;

    void transfer(Snapshot& snapshot) {
        snapshot.expect(every_root_);
        snapshot(running_, polled_, polls_, checks_, optima_, started_, guesses_, lens_, jitter_);
    }

  private:
    struct Running {
        std::uint32_t number = 0;
        bool speculative = false;
        Descent::Axes axes = Descent::Axes::ordered;
        Descent descent;

        void transfer(Snapshot& snapshot) { snapshot(number, speculative, axes, descent); }
    };
    using Iterator = std::vector<Running>::iterator;
    using Points = std::vector<std::vector<double>>;

    Descent& start(TrialId trial, double radius, bool speculative,
                   Descent::Axes axes = Descent::Axes::ordered);
    std::optional<Ticket> ask_running(Prospect prospect, bool waiting, std::span<double> point);
    Ticket hop_away(std::span<double> point) const;
    Prospect prospect_of(const Running& running) const;
    bool joins_another(const Descent& descent) const;
    bool arrived(const Descent& descent) const;
    bool marks_an_optimum(const Descent& descent) const;
    void poll_if_best(TrialId trial);
    void finish(Iterator running);

    const Observations* seen_;
    StartPoints* start_points_;
    bool every_root_;
    Optima optima_;
    std::vector<Running> running_;
    TrialId polled_ = no_trial;
    Points polls_;   // discrete neighbours of the best
    Points checks_;  // those of a lesser end, which show whether it is an optimum
    std::uint32_t started_ = 0;
    std::uint64_t guesses_ = 0;
    Lens lens_;
    double jitter_ = 0;
};

}  // namespace evolvent
