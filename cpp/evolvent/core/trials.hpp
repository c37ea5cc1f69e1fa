// The store of trials, which all statements, methods and workers of a study share.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "evolvent/core/formula.hpp"
#include "evolvent/core/pending.hpp"
#include "evolvent/core/readout.hpp"
#include "evolvent/support/hash.hpp"
#include "evolvent/support/hash_index.hpp"
#include "evolvent/support/memory.hpp"
#include "evolvent/support/numbers.hpp"

namespace evolvent {

/// A trial's place in the order of completion.
using TrialId = std::uint32_t;
inline constexpr TrialId no_trial = std::numeric_limits<TrialId>::max();

/// What is known of a finished trial, besides its design and outputs.
struct Record {
    double duration = 0;             ///< the model's seconds, or NaN if it ran elsewhere
    TrialNumber number = no_number;  ///< if none, that of its pending trial, or else the next
    std::uint32_t revision = 0;      ///< of the model that made it
    bool failed = false;
    bool stale = false;  ///< the present model may give other outputs
};

/// The last outputs of a store may be series. Each holds the key of a curve, which is a hash of its
/// points. So a curve is missing, repeated or changed just as a number is.
struct SeriesColumns {
    std::size_t count = 0;
    std::shared_ptr<const CurveSource> source;
};

using Readouts = std::span<const std::shared_ptr<const Readout>>;

/// Keeps designs and outputs, never scores, so that any later statement can use them. An output
/// that is not finite is missing. The finished trials only grow, and several may share a design.
/// Adding one invalidates the spans given out.
class Trials {
  public:
    Trials(std::size_t parameters, std::size_t outputs, std::uint32_t revision = 0,
           bool noisy = false, SeriesColumns series = {});

    /// A mirror of `source`, in which the readouts take the place of the series, and each formula
    /// is one more output. A trial at which one is undefined has failed there. So no method need
    /// know of series or formulas.
    Trials(const Trials& source, Readouts readouts, std::span<const Formula> formulas);

    /// Takes the new trials of a mirror's source.
    void follow(const Trials& source);

    /// That of a mirror's output, or null if the model gives it.
    const Formula* formula(std::size_t output) const {
        return output < given_count() ? nullptr : &formulas_[output - given_count()];
    }

    /// The count of the outputs that are no formulas. In a formula's inputs the parameters follow.
    std::size_t given_count() const { return output_count_ - formulas_.size(); }

    /// Whether some outputs are keys. Those of a mirror never are.
    bool has_keys() const { return key_count_ > 0; }

    /// Null if the trial lacks it. It lives as long as the store, and may have to be fetched.
    const Curve* curve(TrialId trial, std::size_t series) const;

    TrialId size() const { return static_cast<TrialId>(flags_.size()); }
    std::size_t parameter_count() const { return parameter_count_; }
    std::size_t output_count() const { return output_count_; }

    /// That of the present model, which makes the new trials.
    std::uint32_t present_revision() const { return present_revision_; }

    /// Whether the model gives other outputs each time that a design is run.
    bool noisy() const { return noisy_; }

    std::span<const double> x(TrialId trial) const {
        return std::span(x_).subspan(trial * parameter_count_, parameter_count_);
    }
    std::span<const double> outputs(TrialId trial) const {
        return std::span(outputs_).subspan(trial * output_count_, output_count_);
    }
    double duration(TrialId trial) const { return entries_[trial].duration; }
    TrialNumber number(TrialId trial) const { return entries_[trial].number; }
    std::uint32_t revision(TrialId trial) const { return entries_[trial].revision; }
    bool failed(TrialId trial) const { return (flags_[trial] & failed_flag) != 0; }
    bool stale(TrialId trial) const { return (flags_[trial] & stale_flag) != 0; }

    /// Whether it lacks an output, though it did not fail.
    bool incomplete(TrialId trial) const { return (flags_[trial] & incomplete_flag) != 0; }

    /// Whether an earlier trial has its design.
    bool repeat(TrialId trial) const { return (flags_[trial] & repeat_flag) != 0; }

    /// Whether none is stale, incomplete or a repeat, so that each answers any question of it.
    bool uniform() const { return (all_flags_ & ~unsigned{failed_flag}) == 0; }

    /// The first trial at exactly this design that is `acceptable`, or `no_trial`.
    TrialId find(std::span<const double> x, const auto& acceptable) const {
        const auto is_it = [&](TrialId trial) {
            return std::ranges::equal(this->x(trial), x) && acceptable(trial);
        };
        if (indexed_ < size()) index_newcomers();
        return index_.find(quick_hash(x), is_it).value_or(no_trial);
    }
    TrialId find(std::span<const double> x) const {
        return find(x, [](TrialId /*trial*/) { return true; });
    }

    /// A hint that this design will soon be looked up.
    void prefetch(std::span<const double> x) const { index_.prefetch(quick_hash(x)); }

    /// The one place where model values enter. The trial is then no longer pending.
    TrialId add(std::span<const double> x, std::span<const double> outputs, const Record& record) {
        return add(x, outputs, record, find(x) != no_trial);
    }

    /// The same, where it is known whether the design is stored.
    TrialId add(std::span<const double> x, std::span<const double> outputs, const Record& record,
                bool repeat);

    /// The trials that have been given out, and the count of all numbers.
    PendingTrials& pending() { return pending_; }
    const PendingTrials& pending() const { return pending_; }

    /// Makes room for so many more trials. It saves the copying as they come.
    void reserve(std::size_t more);

    /// A hash of the first `count` trials.
    std::uint64_t fingerprint(TrialId count) const;

  private:
    static constexpr std::uint8_t failed_flag = 1;
    static constexpr std::uint8_t stale_flag = 2;
    static constexpr std::uint8_t incomplete_flag = 4;
    static constexpr std::uint8_t repeat_flag = 8;

    /// What no method reads. The flags stand apart, since all do.
    struct Entry {
        double duration;
        TrialNumber number;
        std::uint32_t revision;
    };

    std::span<const double> keys(TrialId trial) const;
    void index_newcomers() const;

    std::size_t parameter_count_;
    std::size_t output_count_;
    std::uint32_t present_revision_;
    bool noisy_;
    SeriesColumns series_;
    std::size_t key_count_;
    std::vector<double> mirrored_keys_;
    std::vector<std::shared_ptr<const Readout>> readouts_;
    std::vector<Formula> formulas_;
    LargeVector<double> x_;
    LargeVector<double> outputs_;
    LargeVector<Entry> entries_;
    LargeVector<std::uint8_t> flags_;
    unsigned all_flags_ = 0;
    // Brought up to date by `find`, so that a method which never repeats itself never pays for it.
    mutable HashIndex index_;
    mutable TrialId indexed_ = 0;
    std::size_t reserved_ = 0;
    PendingTrials pending_;
};

}  // namespace evolvent
