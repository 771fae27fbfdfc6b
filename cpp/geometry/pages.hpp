// Uninitialised arrays that ask for huge pages once they are large. A search of a large tree otherwise misses the TLB
// at nearly every leaf, and filling a large result costs less than its page faults.
#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <memory>
#include <new>

#include "parallel/pool.hpp"

namespace kitbash {

struct Free {
  void operator()(void* memory) const { std::free(memory); }
};

template <class T>
using Pages = std::unique_ptr<T[], Free>;

template <class T>
Pages<T> allocate_pages(std::size_t count) {
  constexpr std::size_t kHugePage = 2 << 20, kCacheLine = 64;
  const std::size_t alignment = count * sizeof(T) >= kHugePage ? kHugePage : kCacheLine;
  const std::size_t bytes = (count * sizeof(T) + alignment - 1) / alignment * alignment;
  void* memory = std::aligned_alloc(alignment, bytes);
  if (!memory) throw std::bad_alloc();
#if defined(MADV_HUGEPAGE)
  if (alignment == kHugePage) madvise(memory, bytes, MADV_HUGEPAGE);  // advice: a refusal costs only speed
#endif
  Pages<T> pages(static_cast<T*>(memory));
  // Threads that fill neighbouring rows would all wait for the kernel to clear the same page.
  parallel_for(bytes / kHugePage, [&](std::size_t page) { static_cast<char*>(memory)[page * kHugePage] = 0; });
  return pages;
}

}  // namespace kitbash
