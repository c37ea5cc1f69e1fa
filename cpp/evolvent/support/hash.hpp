// A fast hash that is the same in every process, for repeated points and for snapshots.
#pragma once

#include <bit>
#include <cstdint>
#include <span>

namespace evolvent {

inline constexpr std::uint64_t golden_word = 0x9E3779B97F4A7C15U;  // 2^64 over the golden ratio

constexpr std::uint64_t mix(std::uint64_t hash, std::uint64_t word) {
    hash = (hash ^ word) * golden_word;
    hash = (hash ^ (hash >> 32U)) * golden_word;
    return hash ^ (hash >> 29U);
}

/// A number between 0 and 1 that depends on both words, and looks random.
constexpr double scatter(std::uint64_t a, std::uint64_t b) {
    return static_cast<double>(mix(mix(1, a), b) >> 11U) * 0x1p-53;
}

inline std::uint64_t hash_of(std::span<const double> values, std::uint64_t hash = 1) {
    // Adding zero turns -0.0 into 0.0, which it equals.
    for (const double value : values) hash = mix(hash, std::bit_cast<std::uint64_t>(value + 0.0));
    return hash;
}

/// Half the work of `hash_of`, for tables that check what they find.
inline std::uint64_t quick_hash(std::span<const double> values) {
    std::uint64_t hash = 1;
    for (const double value : values) {
        hash = std::rotl((hash ^ std::bit_cast<std::uint64_t>(value + 0.0)) * golden_word, 29);
    }
    return mix(hash, 0);
}

}  // namespace evolvent
