// The trials that have been given out and are not finished, and the count of trials' numbers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

namespace evolvent {

/// A trial's name for people, from 1. It gets that when it is given out, or else when it ends.
using TrialNumber = std::uint32_t;
inline constexpr TrialNumber no_number = 0;

struct PendingTrial {
    TrialNumber number;
    std::vector<double> x;
    bool by_hand;  ///< it went to whoever asked for it, and not to a worker
};

class PendingTrials {
  public:
    /// The number of the pending trial at this design, which is a new one if there is none.
    TrialNumber give_out(std::span<const double> x);

    /// Notes who has a pending trial, or makes one of this number.
    void put(const PendingTrial& trial);

    bool holds(std::span<const double> x) const { return by_design_.contains(x); }

    void clear() { by_design_.clear(); }

    /// Ends the trial of this number or, with none, the first at this design. Returns its number,
    /// which is the next if it was never given out.
    TrialNumber finish(std::span<const double> x, TrialNumber number) {
        if (!by_design_.empty()) number = remove(x, number);
        return take(number);
    }

    /// Counts this number as taken or, with none, takes the next.
    TrialNumber take(TrialNumber number) {
        if (number == no_number && last_ + 1 == no_number) [[unlikely]] {
            refuse_more();
        }
        if (number == no_number) return ++last_;
        last_ = std::max(last_, number);
        return number;
    }

    /// Whether a trial, pending or finished, may have this number.
    bool issued(std::uint64_t number) const { return number != no_number && number <= last_; }

    /// By rising numbers.
    std::vector<PendingTrial> list() const;

  private:
    struct ByDesign {
        using is_transparent = void;
        bool operator()(std::span<const double> a, std::span<const double> b) const {
            return std::ranges::lexicographical_compare(a, b);
        }
    };
    struct Holder {
        TrialNumber number;
        bool by_hand;
    };

    TrialNumber remove(std::span<const double> x, TrialNumber number);
    [[noreturn]] static void refuse_more();

    std::multimap<std::vector<double>, Holder, ByDesign> by_design_;
    TrialNumber last_ = no_number;
};

}  // namespace evolvent
