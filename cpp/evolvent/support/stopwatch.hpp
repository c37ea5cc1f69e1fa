// The clocks of a run.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>

namespace evolvent {

using Clock = std::chrono::steady_clock;

inline double seconds_between(Clock::time_point from, Clock::time_point to) {
    return std::chrono::duration<double>(to - from).count();
}

/// The seconds since it was made, for timing every trial of a cheap model.
///
/// The system's clock would take a tenth of such a trial. So once it has been read often enough to
/// give the rate of the processor's own counter, that one bridges the short spans between readings.
class Stopwatch {
  public:
    double seconds() {
        // Unsigned, so that a counter that has jumped back is as stale as one far ahead.
        const std::uint64_t passed = ticks() - anchor_ticks_;
        if (passed >= reach_) return anchor();
        return anchor_seconds_ + (static_cast<double>(static_cast<std::int64_t>(passed)) * tick_);
    }

  private:
    static std::uint64_t ticks() {
#if defined(__GNUC__) && defined(__x86_64__)
        return __builtin_ia32_rdtsc();
#else
        return 0;  // never moves, so the system's clock is always read
#endif
    }

    double anchor() {
        anchor_seconds_ = seconds_between(began_, Clock::now());
        anchor_ticks_ = ticks();
        if (anchor_ticks_ > first_ticks_) {
            const std::uint64_t all = anchor_ticks_ - first_ticks_;
            tick_ = anchor_seconds_ / static_cast<double>(all);
            reach_ = std::min(all / 16, longest_reach);
        }
        return anchor_seconds_;
    }

    static constexpr std::uint64_t longest_reach = 100'000;  // some tens of microseconds

    Clock::time_point began_ = Clock::now();
    std::uint64_t first_ticks_ = ticks();
    std::uint64_t anchor_ticks_ = 0;
    std::uint64_t reach_ = 0;  // how far the counter is trusted past the anchor
    double anchor_seconds_ = 0;
    double tick_ = 0;  // in seconds
};

}  // namespace evolvent
