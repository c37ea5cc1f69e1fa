#include "evolvent/run/memory.hpp"

#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace evolvent {

#ifdef __linux__

namespace {
constexpr std::size_t huge_page = std::size_t{2} << 20U;
}

void* allocate_large(std::size_t bytes) {
    if (bytes < huge_page) return ::operator new(bytes);
    // Mapped directly, the memory also goes straight back to the system when an array grows.
    void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    madvise(memory, bytes, MADV_HUGEPAGE);  // only advice: all works without
    return memory;
}

void free_large(void* memory, std::size_t bytes) noexcept {
    if (bytes < huge_page) {
        ::operator delete(memory);
    } else {
        munmap(memory, bytes);
    }
}

#else

void* allocate_large(std::size_t bytes) { return ::operator new(bytes); }
void free_large(void* memory, std::size_t /*bytes*/) noexcept { ::operator delete(memory); }

#endif

}  // namespace evolvent
