#include "evolvent/support/memory.hpp"

#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace evolvent {

#ifdef __linux__

namespace {
constexpr std::size_t huge_page = std::size_t{2} << 20U;
constexpr std::size_t large = huge_page / 4;

std::size_t in_whole_pages(std::size_t bytes) { return (bytes + huge_page - 1) & ~(huge_page - 1); }
}  // namespace

void* allocate_large(std::size_t bytes) {
    if (bytes < large) return ::operator new(bytes);
    bytes = in_whole_pages(bytes);
    // Mapped directly, the memory also goes straight back to the system when an array grows.
    void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    madvise(memory, bytes, MADV_HUGEPAGE);  // only advice: all works without
    return memory;
}

void free_large(void* memory, std::size_t bytes) noexcept {
    if (bytes < large) {
        ::operator delete(memory);
    } else {
        munmap(memory, in_whole_pages(bytes));
    }
}

#else

void* allocate_large(std::size_t bytes) { return ::operator new(bytes); }
void free_large(void* memory, std::size_t /*bytes*/) noexcept { ::operator delete(memory); }

#endif

}  // namespace evolvent
