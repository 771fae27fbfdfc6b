// Enough of the CUDA runtime to run backend.cu on the CPU. It tests the logic of the kernels and of their launches,
// and says nothing of their speed or of a real device's memory model.
//
// Blocks run one after another. A block's threads are coroutines that take turns from one barrier to the next.
// A team is one thread, and a copy happens at once.
// KITBASH_SHIM_BYTES sets the size of the pretended memory, and KITBASH_SHIM_FAIL=n fails every n-th call.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdlib>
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
unsigned __shfl_xor_sync(unsigned members, unsigned value, int step);  // never called in a team of one
inline unsigned __float_as_uint(float value) { return std::bit_cast<unsigned>(value); }
inline float __uint_as_float(unsigned bits) { return std::bit_cast<float>(bits); }
inline void atomicExch(int* address, int value) { *address = value; }

enum cudaError_t { cudaSuccess, cudaErrorInvalidValue, cudaErrorMemoryAllocation, cudaErrorLaunchFailure };
enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost };
enum { cudaMemAllocationTypePinned, cudaMemLocationTypeDevice, cudaMemPoolAttrReleaseThreshold };
using cudaStream_t = void*;
using cudaMemPool_t = void*;
struct cudaMemPoolProps {
  int allocType;
  struct {
    int type;
  } location;
};
struct cudaFuncAttributes {};
struct cudaLaunchConfig_t {
  dim3 gridDim, blockDim;
};

const char* cudaGetErrorString(cudaError_t status);
cudaError_t cudaMallocFromPoolAsync(void** address, std::size_t bytes, cudaMemPool_t, cudaStream_t);
cudaError_t cudaFreeAsync(void* address, cudaStream_t);
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind, cudaStream_t);
cudaError_t cudaMemsetAsync(void* address, int byte, std::size_t bytes, cudaStream_t);
cudaError_t cudaStreamSynchronize(cudaStream_t);
cudaError_t run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread);

inline cudaError_t cudaGetDeviceCount(int* count) { return *count = 1, cudaSuccess; }
inline cudaError_t cudaMallocHost(void** address, std::size_t bytes) {
  return *address = std::malloc(bytes), cudaSuccess;
}
inline cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps*) {
  return *pool = nullptr, cudaSuccess;
}
inline cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t, int, void*) { return cudaSuccess; }

template <class Kernel>
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes*, Kernel*) {
  return cudaSuccess;
}

template <class Kernel, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, Kernel* kernel, const Arguments&... arguments) {
  return run_grid(*config, [&] { kernel(arguments...); });
}
