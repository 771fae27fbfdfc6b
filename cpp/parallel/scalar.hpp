// One number at a time, under the names that lanes.hpp gives to many: a formula written with them serves both.
#pragma once

#include <cmath>

// Marks arithmetic that the CPU and CUDA share. isa.hpp says why it is always inlined.
#if defined(__CUDACC__)
#define KITBASH_INLINE __host__ __device__ __forceinline__
#define KITBASH_UNROLL _Pragma("unroll")
#else
#define KITBASH_INLINE inline __attribute__((always_inline))
#define KITBASH_UNROLL _Pragma("GCC unroll 16")
#endif

namespace kitbash {

constexpr float kInfinity = INFINITY;
constexpr float kFullDecay = 40;  // decay() stops at exp(-40), which keeps products clear of slow denormal numbers

template <class T>
KITBASH_INLINE T lesser(T a, T b) {
  return a < b ? a : b;
}

template <class T>
KITBASH_INLINE T greater(T a, T b) {
  return a > b ? a : b;
}

template <class T>
KITBASH_INLINE T select(bool condition, T yes, T no) {
  return condition ? yes : no;
}

KITBASH_INLINE float magnitude(float a) { return fabsf(a); }
KITBASH_INLINE double magnitude(double a) { return fabs(a); }
KITBASH_INLINE float root(float a) { return sqrtf(a); }
KITBASH_INLINE double root(double a) { return sqrt(a); }
KITBASH_INLINE float decay(float a) { return expf(-lesser(a, kFullDecay)); }

struct LoadOne {
  KITBASH_INLINE float operator()(const float* at) const { return *at; }
};

}  // namespace kitbash
