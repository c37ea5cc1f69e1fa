// Which rows of a table repeat no earlier one.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/hash_index.hpp"

namespace evolvent {

/// Sets a mark for each row of `width` values: whether it is the first of its kind.
inline void mark_distinct(std::span<const double> values, std::size_t width,
                          std::span<bool> marks) {
    const auto row = [&](std::size_t i) { return values.subspan(i * width, width); };
    HashIndex index(marks.size());
    for (std::size_t i = 0; i < marks.size(); ++i) {
        index.prefetch(quick_hash(row(std::min(i + HashIndex::lead, marks.size() - 1))));
        const std::uint64_t hash = quick_hash(row(i));
        const auto same = [&](std::uint32_t other) {
            return std::ranges::equal(row(other), row(i));
        };
        marks[i] = !index.find(hash, same);
        if (marks[i]) index.add(hash, static_cast<std::uint32_t>(i));
    }
}

}  // namespace evolvent
