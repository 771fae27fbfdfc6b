// The CUDA runtime with every status checked: device memory, launches, and batches cut to fit the device.
#pragma once

#include <cuda_runtime.h>

#include <algorithm>

#include "cuda/backend.hpp"
#include "parallel/pool.hpp"

namespace kitbash::cuda {

constexpr int kThreads = 64;  // to a block: a search's starts have about this many samples

inline void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  throw Error(std::string("CUDA failed while ") + doing + ": " + cudaGetErrorString(status) + ". Use device 'cpu'.");
}

template <class T>
class Buffer {
 public:
  explicit Buffer(std::size_t count) {
    check(cudaMalloc(reinterpret_cast<void**>(&data_), count * sizeof(T)), "allocating memory");
  }
  Buffer(const T* host, std::size_t count) : Buffer(count) { upload(host, count); }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;

  // Freeing fails only on a device that has already failed, or at exit. A destructor cannot throw, and the next call
  // reports the same failure.
  ~Buffer() { static_cast<void>(cudaFree(data_)); }

  T* data() const { return data_; }

  void upload(const T* host, std::size_t count) {
    check(cudaMemcpy(data_, host, count * sizeof(T), cudaMemcpyHostToDevice), "copying to the device");
  }

  // Waits for the kernels launched so far, and so reports their faults.
  void download(T* host, std::size_t count) const {
    check(cudaMemcpy(host, data_, count * sizeof(T), cudaMemcpyDeviceToHost), "running kernels and reading results");
  }

  void fill_bytes(int byte, std::size_t count) { check(cudaMemset(data_, byte, count * sizeof(T)), "clearing memory"); }

 private:
  T* data_ = nullptr;
};

inline std::size_t blocks_for(std::size_t threads) { return (threads + kThreads - 1) / kThreads; }

template <class... Parameters, class... Arguments>
void launch(void (*kernel)(Parameters...), std::size_t blocks, const Arguments&... arguments) {
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(static_cast<unsigned>(blocks));
  config.blockDim = dim3(kThreads);
  check(cudaLaunchKernelEx(&config, kernel, arguments...), "launching a kernel");
}

// Calls run(first, count) on batches of `total` items, each of which takes `bytes` of device memory and makes `queries`
// searches of the tree in one launch.
template <class Run>
void in_batches(std::size_t total, std::size_t bytes, std::size_t queries, const Run& run) {
  constexpr std::size_t kMostQueries = 1 << 22;  // keeps a launch far below a display's watchdog, and Ctrl-C prompt
  std::size_t available = 0, installed = 0;
  check(cudaMemGetInfo(&available, &installed), "asking for free memory");
  // Half is left for the allocator's rounding and the kernels' stacks.
  const std::size_t batch = std::max<std::size_t>(1, std::min(available / 2 / bytes, kMostQueries / queries));
  for (std::size_t first = 0; first < total; first += batch) {
    check_interrupt();
    run(first, std::min(batch, total - first));
  }
}

}  // namespace kitbash::cuda
