// Numbers of rows by their hashes, made for lookups that mostly find nothing.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "evolvent/support/memory.hpp"

namespace evolvent {

/// Open addressing in groups of eight slots. A slot has a one-byte tag, of a set top bit and seven
/// bits of the hash. A group's tags share a word, so a miss reads that word alone, and the tags of
/// a million rows still fit in a processor's cache.
class HashIndex {
  public:
    /// With room for at least so many rows.
    explicit HashIndex(std::size_t rows = 0)
        : tags_(std::bit_ceil((rows + group - 2) / (group - 1))), rows_(tags_.size() * group) {}

    std::size_t capacity() const { return tags_.size() * (group - 1); }

    /// The row with this hash for which `is_it(row)` holds.
    std::optional<std::uint32_t> find(std::uint64_t hash, auto is_it) const {
        for (std::size_t at = home(hash);; at = home(at + 1)) {
            // Marks the bytes that equal the tag, and now and then one more.
            const std::uint64_t differences = tags_[at] ^ (tag(hash) * low_bits);
            auto marks = (differences - low_bits) & ~differences & top_bits;
            for (; marks != 0; marks &= marks - 1) {
                const std::uint32_t row = rows_[(at * group) + first_marked(marks)];
                if (is_it(row)) return row;
            }
            if (vacancies(at) != 0) {
                evolvent::prefetch(&rows_[at * group]);  // it is about to be added
                return std::nullopt;
            }
        }
    }

    /// A hint that this hash will soon be looked up or added. A loop gives it `lead` rows ahead.
    void prefetch(std::uint64_t hash) const {
        evolvent::prefetch(&tags_[home(hash)]);
        evolvent::prefetch(&rows_[home(hash) * group]);
    }
    static constexpr std::uint32_t lead = 16;

    /// Needs fewer rows than `capacity()` to be in it.
    void add(std::uint64_t hash, std::uint32_t row) {
        std::size_t at = home(hash);
        while (vacancies(at) == 0) at = home(at + 1);
        const std::size_t slot = first_marked(vacancies(at));
        tags_[at] |= tag(hash) << (8 * slot);
        rows_[(at * group) + slot] = row;
    }

  private:
    static constexpr std::size_t group = 8;
    static constexpr std::uint64_t low_bits = 0x0101010101010101U;
    static constexpr std::uint64_t top_bits = low_bits << 7U;

    static std::uint64_t tag(std::uint64_t hash) { return (hash >> 57U) | 0x80U; }
    static std::size_t first_marked(std::uint64_t marks) { return std::countr_zero(marks) / 8; }
    std::size_t home(std::uint64_t hash) const { return hash & (tags_.size() - 1); }
    std::uint64_t vacancies(std::size_t at) const { return ~tags_[at] & top_bits; }

    LargeVector<std::uint64_t> tags_;
    LargeVector<std::uint32_t> rows_;
};

}  // namespace evolvent
