// The points that a run has chosen, each with the tickets of those who wait for its outputs.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "evolvent/run/method.hpp"

namespace evolvent {

struct Wait {
    enum class Mark : std::uint64_t {};

    Mark mark{};                     ///< of its last issue
    TrialNumber number = no_number;  ///< of its pending trial, once that is given out
    bool issued = false;
    TrialId after = 0;  ///< no earlier trial answers it, as it is a repeat
    std::vector<double> x;
    std::vector<Ticket> tickets;  ///< all who wait for it; none for a start

    void transfer(Snapshot& snapshot) { snapshot(after, x, tickets); }
};

/// Oldest first. Settled entries stay behind the others, so that a serial run allocates nothing.
class Waits {
  public:
    std::size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    Wait* begin() { return entries_.data(); }
    Wait* end() { return begin() + size_; }

    /// Each gives `end()` if there is none.
    Wait* find(std::span<const double> x) {
        return std::ranges::find_if(
            *this, [&](const Wait& wait) { return std::ranges::equal(wait.x, x); });
    }
    Wait* find(Wait::Mark mark) { return std::ranges::find(*this, mark, &Wait::mark); }
    Wait* find(std::uint64_t number) { return std::ranges::find(*this, number, &Wait::number); }

    /// The entry for this design, which is added if there is none.
    Wait& at(std::span<const double> x, TrialId after = 0) {
        Wait* const found = find(x);
        return found != end() ? *found : add(x, after);
    }

    /// What it returns is valid until the next `at`.
    const Wait& remove(Wait* entry) {
        if (entry + 1 != end()) std::rotate(entry, entry + 1, end());
        return entries_[--size_];
    }

    void transfer(Snapshot& snapshot) {
        entries_.resize(size_);
        snapshot(entries_);
        size_ = entries_.size();
    }

  private:
    Wait& add(std::span<const double> x, TrialId after) {
        if (size_ == entries_.size()) entries_.emplace_back().x.resize(x.size());
        Wait& added = entries_[size_++];
        added.number = no_number;
        added.mark = {};
        added.issued = false;
        added.after = after;
        std::ranges::copy(x, added.x.begin());
        added.tickets.clear();
        return added;
    }

    std::vector<Wait> entries_;
    std::size_t size_ = 0;
};

}  // namespace evolvent
