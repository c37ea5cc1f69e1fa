// Help for arrays that outgrow the caches and are read at random.
#pragma once

#include <cstddef>
#include <span>
#include <type_traits>
#include <vector>

/// Inlines all that a function calls. For the few that every trial passes through.
#if defined(__GNUC__) && defined(NDEBUG)
#define EVOLVENT_FLATTEN [[gnu::flatten]]
#else
#define EVOLVENT_FLATTEN
#endif

/// Keeps what few trials need out of such a function, whose size and time to compile would soar.
#ifdef __GNUC__
#define EVOLVENT_RARE [[gnu::noinline]]
#else
#define EVOLVENT_RARE
#endif

/// Lets the compiler drop a check that has been made before.
#ifdef __GNUC__
#define EVOLVENT_UNREACHABLE __builtin_unreachable()
#else
#define EVOLVENT_UNREACHABLE static_cast<void>(0)
#endif

namespace evolvent {

void* allocate_large(std::size_t bytes);
void free_large(void* memory, std::size_t bytes) noexcept;

/// Asks for huge pages from half a megabyte on. With small ones, most of a trial's
/// time in a long run goes to translating addresses.
template <class T>
struct LargeAllocator {
    using value_type = T;

    LargeAllocator() = default;
    template <class Other>
    explicit LargeAllocator(const LargeAllocator<Other>& /*other*/) {}

    T* allocate(std::size_t count) { return static_cast<T*>(allocate_large(count * sizeof(T))); }
    void deallocate(T* memory, std::size_t count) noexcept {
        free_large(memory, count * sizeof(T));
    }
    bool operator==(const LargeAllocator&) const = default;
};

template <class T>
using LargeVector = std::vector<T, LargeAllocator<T>>;

/// Growing fourfold halves the copying, and pages that are never written cost nothing.
template <class T>
void grow_and_append(LargeVector<T>& to, T value) {
    to.reserve(4 * to.size());
    to.push_back(value);
}

template <class T>
inline void append(LargeVector<T>& to, const std::type_identity_t<T>& value) {
    if (to.size() != to.capacity()) [[likely]] {
        to.push_back(value);
    } else {
        grow_and_append(to, value);
    }
}

/// For a few values at a time this is much quicker than `insert`.
template <class T>
void append(LargeVector<T>& to, std::span<const T> values) {
    if (to.capacity() - to.size() < values.size()) [[unlikely]] {
        to.reserve(4 * (to.size() + values.size()));
    }
    for (const T value : values) {
        if (to.size() == to.capacity()) EVOLVENT_UNREACHABLE;
        to.push_back(value);
    }
}

/// A hint that this address will be read soon.
inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
    asm volatile("");  // or GCC drops the call of a function that only prefetches
#endif
}

}  // namespace evolvent
