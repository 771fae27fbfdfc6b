// The CUDA runtime with every status checked: device memory, launches, and batches.
#pragma once

#include <cuda_runtime.h>

#include <algorithm>
#include <cstdint>

#include "cuda/backend.hpp"
#include "parallel/pool.hpp"

namespace kitbash::cuda {

constexpr int kThreads = 64;  // to a block: a pose has about this many samples
#if defined(__CUDACC__)
constexpr int kTeam = 16;                // threads to a search. On an H100, 8 are up to a fifth slower, and 4 a third.
constexpr std::size_t kBatch = 1 << 18;  // searches to a launch: they fill the device, and take under a millisecond
#else
constexpr int kTeam = 1;                // the shim's threads do not run in step
constexpr std::size_t kBatch = 1 << 9;  // so that its tests have several batches
#endif

inline void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  throw Error(std::string("CUDA failed while ") + doing + ": " + cudaGetErrorString(status) + ". Use device 'cpu'.");
}

// Every allocation, copy and launch is queued on the default stream. This waits for them, and reports their faults.
inline void wait() { check(cudaStreamSynchronize(nullptr), "running kernels"); }

// Keeps freed memory for the next call, since getting it from the driver takes longer than most calls do.
inline cudaMemPool_t memory_pool() {
  static const cudaMemPool_t pool = [] {
    cudaMemPoolProps properties{};
    properties.allocType = cudaMemAllocationTypePinned;
    properties.location.type = cudaMemLocationTypeDevice;
    cudaMemPool_t made;
    std::uint64_t kept_bytes = 1 << 28;
    check(cudaMemPoolCreate(&made, &properties), "allocating memory");
    check(cudaMemPoolSetAttribute(made, cudaMemPoolAttrReleaseThreshold, &kept_bytes), "allocating memory");
    return made;
  }();
  return pool;
}

template <class T>
class Buffer {
 public:
  explicit Buffer(std::size_t count) {
    void* memory = nullptr;
    check(cudaMallocFromPoolAsync(&memory, count * sizeof(T), memory_pool(), nullptr), "allocating memory");
    data_ = static_cast<T*>(memory);
  }
  Buffer(const T* host, std::size_t count) : Buffer(count) { upload(host, count); }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;

  // Freeing fails only on a device that has already failed, or at exit. A destructor cannot throw, and the next call
  // reports the same failure.
  ~Buffer() { static_cast<void>(cudaFreeAsync(data_, nullptr)); }

  T* data() const { return data_; }

  // Pinned memory is read later, up to the next wait(). Any other has been read on return.
  void upload(const T* host, std::size_t count) const {
    check(cudaMemcpyAsync(data_, host, count * sizeof(T), cudaMemcpyHostToDevice, nullptr), "copying to the device");
  }

  // The numbers have arrived after the next wait().
  void download(T* host, std::size_t count) const {
    check(cudaMemcpyAsync(host, data_, count * sizeof(T), cudaMemcpyDeviceToHost, nullptr), "reading results");
  }

  void fill_bytes(int byte, std::size_t count) const {
    check(cudaMemsetAsync(data_, byte, count * sizeof(T), nullptr), "clearing memory");
  }

 private:
  T* data_ = nullptr;
};

// Host memory that the device copies to and from while the CPU works. It is slow to get, so it is never given back.
template <class T>
T* allocate_pinned() {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, sizeof(T)), "allocating memory");
  return static_cast<T*>(memory);
}

inline std::size_t blocks_for(std::size_t threads) { return (threads + kThreads - 1) / kThreads; }

template <class... Parameters, class... Arguments>
void launch(void (*kernel)(Parameters...), std::size_t blocks, const Arguments&... arguments) {
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(static_cast<unsigned>(blocks));
  config.blockDim = dim3(kThreads);
  check(cudaLaunchKernelEx(&config, kernel, arguments...), "launching a kernel");
}

// Calls run(first, count) on batches of `total` items, each of which counts as `searches` of a launch's kBatch.
template <class Run>
void in_batches(std::size_t total, std::size_t searches, const Run& run) {
  const std::size_t batch = std::max<std::size_t>(1, kBatch / searches);
  for (std::size_t first = 0; first < total; first += batch) {
    check_interrupt();
    run(first, std::min(batch, total - first));
  }
}

}  // namespace kitbash::cuda
