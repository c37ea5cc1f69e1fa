// Wider instructions, chosen at run time so that one build serves every processor.
#pragma once

#include <cstdint>

#include "evolvent/support/memory.hpp"

#if defined(__GNUC__) && defined(__x86_64__)
#define EVOLVENT_AVX2
#define EVOLVENT_WITH_AVX2 [[gnu::target("avx2")]]
#else
#define EVOLVENT_WITH_AVX2
#endif

#ifdef __GNUC__
// Inlined, one body is compiled anew for each caller's instructions.
#define EVOLVENT_INLINE [[gnu::always_inline]] inline
#else
#define EVOLVENT_INLINE inline
#endif

namespace evolvent {

/// The numbers that a register holds, without AVX2 and with it.
#ifdef __GNUC__
using Narrow = double __attribute__((vector_size(16)));
using Wide = double __attribute__((vector_size(32)));
#else
using Narrow = double;
using Wide = double;
#endif

/// Every set gives the same bits, since the order of the sums is fixed and nothing is fused.
enum class Instructions : std::uint8_t { baseline, avx2 };

/// The widest set that both this build and this processor have.
inline Instructions best_instructions() {
#ifdef EVOLVENT_AVX2
    if (__builtin_cpu_supports("avx2")) return Instructions::avx2;
#endif
    return Instructions::baseline;
}

template <class Loop>
EVOLVENT_WITH_AVX2 EVOLVENT_FLATTEN void run_with_avx2(const Loop& loop) {
    loop();
}

/// For a plain loop that sums nothing across its turns, which the compiler then widens.
template <class Loop>
void run_widest(const Loop& loop) {
    best_instructions() == Instructions::avx2 ? run_with_avx2(loop) : loop();
}

}  // namespace evolvent
