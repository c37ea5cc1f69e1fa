// All descents of a global search, and the local optima at which they have ended.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/global/seeds.hpp"
#include "evolvent/local/descent.hpp"

namespace evolvent {

/// What may come of a descent. It is judged anew at each turn.
enum class Prospect : std::uint8_t {
    leading,      ///< it holds the best trial
    hopeful,      ///< it started at a seed, and at its pace may overtake the best
    speculative,  ///< the same, but it started at a mere runner-up, or a hop from the best
    beaten,       ///< it goes on only to locate a second-best optimum
};

/// Starts descents as they are asked for, and drops one that heads for a known optimum. Only the
/// best is polished, unless `every_root` is set: then all that may meet the limits are.
class Descents {
  public:
    Descents(const Archive& archive, Seeds& seeds, bool every_root);

    /// Starts a descent at this trial, unless one holds it or has ended there.
    void follow(TrialId trial, double radius);

    /// A point for the best descent of this prospect, or for a new one. Tickets have 60 bits.
    std::optional<Ticket> ask(Prospect prospect, std::span<double> point);
    void tell(Ticket ticket, TrialId trial);

    /// The stride of the descent that holds the best trial; 0 if it has ended.
    double leading_stride() const;

    /// The distinct points at which descents have ended or all but ended, the best first.
    std::vector<TrialId> optima() const;

    void transfer(Snapshot& snapshot) { snapshot(running_, polls_, ends_, started_, guesses_); }

  private:
    struct Running {
        std::uint32_t number = 0;
        bool speculative = false;
        Descent descent;

        void transfer(Snapshot& snapshot) { snapshot(number, speculative, descent); }
    };
    using Iterator = std::vector<Running>::iterator;

    void start(Descent descent, bool speculative);
    std::optional<Ticket> ask_running(Prospect prospect, bool waiting, std::span<double> point);
    Prospect prospect_of(const Running& running) const;
    bool near(TrialId trial, TrialId other, double distance) const;
    bool joins_another(const Descent& descent) const;
    bool arrived(const Descent& descent) const;
    void record(TrialId end, std::vector<TrialId>& ends) const;
    void finish(Iterator running);

    const Archive* archive_;
    Seeds* seeds_;
    bool every_root_;
    double apart_;  // ends nearer than this are one
    std::vector<Running> running_;
    std::vector<std::vector<double>> polls_;  // discrete neighbours of the best
    std::vector<TrialId> ends_;
    std::uint32_t started_ = 0;
    std::uint64_t guesses_ = 0;
};

}  // namespace evolvent
