// A fast hash that is the same in every process, for repeated points and for snapshots.
#pragma once

#include <bit>
#include <cstdint>
#include <span>

namespace evolvent {

constexpr std::uint64_t mix(std::uint64_t hash, std::uint64_t word) {
    hash = (hash ^ word) * 0x9E3779B97F4A7C15U;  // 2^64 over the golden ratio
    hash = (hash ^ (hash >> 32U)) * 0x9E3779B97F4A7C15U;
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

}  // namespace evolvent
