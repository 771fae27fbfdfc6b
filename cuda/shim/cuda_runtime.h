// Enough of the CUDA runtime to run backend.cu on the CPU. It tests the logic of the kernels and of their launches,
// and says nothing of their speed or of a real device's memory model.
//
// Blocks run one after another. A block's threads are coroutines that take turns from one barrier to the next.
// KITBASH_SHIM_BYTES sets the size of the pretended memory, and KITBASH_SHIM_FAIL=n fails every n-th call.
#pragma once

#include <cstddef>
#include <functional>

#define __global__
#define __device__
#define __shared__ static thread_local

struct dim3 {
  unsigned x;
  dim3(unsigned count = 1) : x(count) {}
};

extern thread_local dim3 blockIdx, threadIdx;

void __syncthreads();
inline int __ffs(unsigned bits) { return __builtin_ffs(static_cast<int>(bits)); }
inline void atomicExch(int* address, int value) { *address = value; }

enum cudaError_t { cudaSuccess, cudaErrorInvalidValue, cudaErrorMemoryAllocation, cudaErrorLaunchFailure };
enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost };
struct cudaFuncAttributes {};
struct cudaLaunchConfig_t {
  dim3 gridDim, blockDim;
};

const char* cudaGetErrorString(cudaError_t status);
cudaError_t cudaMemGetInfo(std::size_t* available, std::size_t* installed);
cudaError_t cudaMalloc(void** address, std::size_t bytes);
cudaError_t cudaFree(void* address);
cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind);
cudaError_t cudaMemset(void* address, int byte, std::size_t bytes);
cudaError_t run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread);

inline cudaError_t cudaGetDeviceCount(int* count) { return *count = 1, cudaSuccess; }

template <class Kernel>
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes*, Kernel*) {
  return cudaSuccess;
}

template <class Kernel, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, Kernel* kernel, const Arguments&... arguments) {
  return run_grid(*config, [&] { kernel(arguments...); });
}
