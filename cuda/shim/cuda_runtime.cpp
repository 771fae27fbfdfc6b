#include "cuda_runtime.h"

#include <ucontext.h>

#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <vector>

thread_local dim3 blockIdx, threadIdx;

namespace {

constexpr std::align_val_t kAlignment{256};  // as cudaMalloc's

std::mutex mutex;
std::map<const void*, std::size_t> allocations;

std::size_t setting(const char* name, std::size_t otherwise) {
  const char* text = std::getenv(name);
  return text ? std::strtoull(text, nullptr, 10) : otherwise;
}

bool fails_now() {
  static thread_local std::size_t calls = 0;
  const std::size_t period = setting("KITBASH_SHIM_FAIL", 0);
  calls = period ? (calls + 1) % period : 0;
  return period && calls == 0;
}

cudaError_t check_range(const void* address, std::size_t bytes) {
  if (fails_now()) return cudaErrorLaunchFailure;
  const std::lock_guard lock(mutex);
  const auto found = allocations.find(address);
  return found != allocations.end() && bytes <= found->second ? cudaSuccess : cudaErrorInvalidValue;
}

struct Coroutine {
  ucontext_t context;
  bool finished;
  char stack[1 << 16];
};

thread_local ucontext_t scheduler;
thread_local std::vector<Coroutine> coroutines;
thread_local const std::function<void()>* body;

void run_thread() {
  (*body)();
  coroutines[threadIdx.x].finished = true;
}

void restart(Coroutine& coroutine) {
  getcontext(&coroutine.context);
  coroutine.context.uc_stack = {coroutine.stack, 0, sizeof coroutine.stack};
  coroutine.context.uc_link = &scheduler;
  coroutine.finished = false;
  makecontext(&coroutine.context, run_thread, 0);
}

// Runs every thread to its next barrier, and returns how many ended instead.
std::size_t take_turns(bool backwards) {
  std::size_t finished = 0;
  for (std::size_t i = 0; i < coroutines.size(); ++i) {
    threadIdx.x = static_cast<unsigned>(backwards ? coroutines.size() - 1 - i : i);
    swapcontext(&scheduler, &coroutines[threadIdx.x].context);
    finished += coroutines[threadIdx.x].finished;
  }
  return finished;
}

}  // namespace

void __syncthreads() { swapcontext(&coroutines[threadIdx.x].context, &scheduler); }

cudaError_t run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread) {
  if (fails_now()) return cudaErrorLaunchFailure;
  if (config.gridDim.x == 0) return cudaErrorInvalidValue;
  body = &thread;
  coroutines.resize(config.blockDim.x);
  for (blockIdx.x = 0; blockIdx.x < config.gridDim.x; ++blockIdx.x) {
    for (Coroutine& coroutine : coroutines) restart(coroutine);
    std::size_t finished = 0;
    while (finished == 0) finished = take_turns(blockIdx.x % 2);      // both orders, to expose a missing barrier
    if (finished < coroutines.size()) return cudaErrorLaunchFailure;  // a barrier that only some threads reach
  }
  return cudaSuccess;
}

const char* cudaGetErrorString(cudaError_t status) {
  constexpr const char* kTexts[] = {"no error", "invalid argument", "out of memory", "unspecified launch failure"};
  return kTexts[status];
}

cudaError_t cudaStreamSynchronize(cudaStream_t) { return fails_now() ? cudaErrorLaunchFailure : cudaSuccess; }

cudaError_t cudaMallocFromPoolAsync(void** address, std::size_t bytes, cudaMemPool_t, cudaStream_t) {
  if (fails_now()) return cudaErrorLaunchFailure;
  const std::lock_guard lock(mutex);
  std::size_t used = bytes;
  for (const auto& allocation : allocations) used += allocation.second;
  if (used > setting("KITBASH_SHIM_BYTES", std::size_t{1} << 30)) return cudaErrorMemoryAllocation;
  *address = std::memset(operator new(bytes, kAlignment), 0xfe, bytes);  // spoils whatever reads it unwritten
  allocations[*address] = bytes;
  return cudaSuccess;
}

cudaError_t cudaFreeAsync(void* address, cudaStream_t) {
  const std::lock_guard lock(mutex);
  if (!allocations.erase(address)) return cudaErrorInvalidValue;
  operator delete(address, kAlignment);
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind, cudaStream_t) {
  const cudaError_t status = check_range(kind == cudaMemcpyHostToDevice ? to : from, bytes);
  if (status == cudaSuccess) std::memcpy(to, from, bytes);
  return status;
}

cudaError_t cudaMemsetAsync(void* address, int byte, std::size_t bytes, cudaStream_t) {
  const cudaError_t status = check_range(address, bytes);
  if (status == cudaSuccess) std::memset(address, byte, bytes);
  return status;
}
