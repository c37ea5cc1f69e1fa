// All descents of a global search, and the local optima at which they ended.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/global/seeds.hpp"
#include "evolvent/local/descent.hpp"

namespace evolvent {

enum class Prospect : std::uint8_t { leading, hopeful, speculative, beaten };

class Descents {
  public:
    Descents(const Archive& archive, Seeds& seeds) : archive_(&archive), seeds_(&seeds) {}

    void start(TrialId trial, double radius, bool hold_discrete = false, bool speculative = false);
    std::optional<Ticket> ask(Prospect prospect, std::span<double> point);
    void tell(Ticket ticket, TrialId trial);

    /// Whether a descent holds this trial, or has ended at it.
    bool holds(TrialId trial) const;

    /// The reach of the descent that holds the best trial; 0 if there is none.
    double leading_reach() const;

    std::vector<TrialId> optima() const;

    void transfer(Snapshot& snapshot) { snapshot(running_, polls_, optima_, next_number_); }

  private:
    struct Running {
        std::uint32_t number = 0;
        Descent descent;
        bool speculative = false;

        void transfer(Snapshot& snapshot) { snapshot(number, descent); }
    };
    using Iterator = std::vector<Running>::iterator;

    Prospect prospect_of(const Running& running) const;
    std::optional<Ticket> ask_running(Prospect prospect, bool waiting, std::span<double> point);
    bool joins_another(const Descent& descent) const;
    bool near(TrialId a, TrialId b, double distance) const;
    void finish(Iterator running);
    void drop_the_worst();
    void plan_polls(TrialId optimum);

    const Archive* archive_;
    Seeds* seeds_;
    std::vector<Running> running_;
    std::vector<std::vector<double>> polls_;
    std::vector<TrialId> optima_;
    std::uint32_t next_number_ = 1;
    std::uint64_t guesses_ = 0;
    std::uint64_t hops_ = 0;
    double hop_ = 0;
};

}  // namespace evolvent
