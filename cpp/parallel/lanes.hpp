// One SIMD register of floats or integers, for *.simd.cpp files. Its width is that of the set being compiled.
#pragma once

#include <cstdint>

#include "parallel/isa.hpp"
#include "parallel/scalar.hpp"

#if defined(__AVX2__)
// GCC 12 takes the deliberately undefined registers in its own header for a fault.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#elif defined(__SSE2__)
#include <emmintrin.h>
#endif

namespace kitbash {
namespace {

constexpr Isa kIsa = KITBASH_LANES == 16 ? Isa::kAvx512 : KITBASH_LANES == 8 ? Isa::kAvx2 : Isa::kPortable;
constexpr int kLanes = KITBASH_LANES;

// The overloads below would hide these.
using kitbash::decay, kitbash::greater, kitbash::lesser, kitbash::magnitude, kitbash::root, kitbash::select;

// KITBASH_X86_CALL(min_ps) is the intrinsic of that name for a whole register.
#if KITBASH_LANES == 16
#define KITBASH_X86_CALL(name) _mm512_##name
#elif KITBASH_LANES == 8
#define KITBASH_X86_CALL(name) _mm256_##name
#elif defined(__SSE2__)
#define KITBASH_X86_CALL(name) _mm_##name
#endif

using RawFloats = float __attribute__((vector_size(4 * kLanes), may_alias));
using Ints = std::int32_t __attribute__((vector_size(4 * kLanes), may_alias));

struct Floats {
  RawFloats raw;

  Floats() = default;
  KITBASH_INLINE Floats(RawFloats lanes) : raw(lanes) {}
  KITBASH_INLINE Floats(float value) : raw(value - RawFloats{}) {}

  // Addresses are aligned to the register's size.
  KITBASH_INLINE static Floats load(const float* from) { return *reinterpret_cast<const RawFloats*>(from); }
  KITBASH_INLINE void store(float* to) const { *reinterpret_cast<RawFloats*>(to) = raw; }
  KITBASH_INLINE Ints bits() const { return reinterpret_cast<Ints>(raw); }
};

// Lane i holds number(i).
template <class Number>
KITBASH_INLINE Floats floats_of(const Number& number) {
  RawFloats raw{};
  KITBASH_UNROLL
  for (int lane = 0; lane < kLanes; ++lane) raw[lane] = number(lane);
  return raw;
}

KITBASH_INLINE Floats from_bits(Ints bits) { return reinterpret_cast<RawFloats>(bits); }
KITBASH_INLINE Floats operator+(Floats a, Floats b) { return a.raw + b.raw; }
KITBASH_INLINE Floats operator-(Floats a, Floats b) { return a.raw - b.raw; }
KITBASH_INLINE Floats operator*(Floats a, Floats b) { return a.raw * b.raw; }
KITBASH_INLINE Floats operator/(Floats a, Floats b) { return a.raw / b.raw; }
KITBASH_INLINE Floats operator-(Floats a) { return -a.raw; }
KITBASH_INLINE Floats magnitude(Floats a) { return from_bits(a.bits() & INT32_MAX); }

KITBASH_INLINE Ints lane_numbers() {
  alignas(64) static constexpr std::int32_t kNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return *reinterpret_cast<const Ints*>(kNumbers);
}

// A Mask holds one truth value for each lane; lanes_of() gives it as one bit for each.
#if KITBASH_LANES == 16
using Mask = __mmask16;
KITBASH_INLINE Mask operator<(Floats a, Floats b) { return _mm512_cmp_ps_mask(a.raw, b.raw, _CMP_LT_OQ); }
KITBASH_INLINE Mask operator<=(Floats a, Floats b) { return _mm512_cmp_ps_mask(a.raw, b.raw, _CMP_LE_OQ); }
KITBASH_INLINE Floats select(Mask mask, Floats yes, Floats no) { return _mm512_mask_blend_ps(mask, no.raw, yes.raw); }
KITBASH_INLINE Mask equal(Ints a, std::int32_t b) { return _mm512_cmpeq_epi32_mask(__m512i(a), _mm512_set1_epi32(b)); }
KITBASH_INLINE unsigned lanes_of(Mask mask) { return mask; }
#else
using Mask = Ints;
KITBASH_INLINE Mask equal(Ints a, std::int32_t b) { return a == b; }
KITBASH_INLINE Mask operator<(Floats a, Floats b) { return a.raw < b.raw; }
KITBASH_INLINE Mask operator<=(Floats a, Floats b) { return a.raw <= b.raw; }
KITBASH_INLINE Floats select(Mask mask, Floats yes, Floats no) { return mask ? yes.raw : no.raw; }
KITBASH_INLINE unsigned lanes_of(Mask mask) {
#if defined(KITBASH_X86_CALL)
  return KITBASH_X86_CALL(movemask_ps)(from_bits(mask).raw);
#else
  const Ints bits = mask & (1 << lane_numbers());
  return bits[0] | bits[1] | bits[2] | bits[3];
#endif
}
#endif

#if defined(KITBASH_X86_CALL)
KITBASH_INLINE Floats lesser(Floats a, Floats b) { return KITBASH_X86_CALL(min_ps)(a.raw, b.raw); }
KITBASH_INLINE Floats greater(Floats a, Floats b) { return KITBASH_X86_CALL(max_ps)(a.raw, b.raw); }
KITBASH_INLINE Floats root(Floats a) { return KITBASH_X86_CALL(sqrt_ps)(a.raw); }
#else
KITBASH_INLINE Floats lesser(Floats a, Floats b) { return select(a < b, a, b); }
KITBASH_INLINE Floats greater(Floats a, Floats b) { return select(b < a, a, b); }
KITBASH_INLINE Floats root(Floats a) {
  for (int i = 0; i < kLanes; ++i) a.raw[i] = sqrtf(a.raw[i]);
  return a;
}
#endif

KITBASH_INLINE Ints lesser(Ints a, Ints b) { return a < b ? a : b; }

// Lane i of the result is lane i ^ kStep of `a`.
template <int kStep>
KITBASH_INLINE Floats swapped(Floats a) {
#define KITBASH_FOUR(i) (i) ^ kStep, (i + 1) ^ kStep, (i + 2) ^ kStep, (i + 3) ^ kStep
#if !defined(__clang__)
  return __builtin_shuffle(a.raw, lane_numbers() ^ kStep);
#elif KITBASH_LANES == 16
  return __builtin_shufflevector(a.raw, a.raw, KITBASH_FOUR(0), KITBASH_FOUR(4), KITBASH_FOUR(8), KITBASH_FOUR(12));
#elif KITBASH_LANES == 8
  return __builtin_shufflevector(a.raw, a.raw, KITBASH_FOUR(0), KITBASH_FOUR(4));
#else
  return __builtin_shufflevector(a.raw, a.raw, KITBASH_FOUR(0));
#endif
#undef KITBASH_FOUR
}

template <int kStep>
KITBASH_INLINE Ints swapped(Ints a) {
  return swapped<kStep>(from_bits(a)).bits();
}

// The least lane, in every lane.
template <int kStep = kLanes / 2, class Lanes>
KITBASH_INLINE Lanes least(Lanes a) {
  a = lesser(a, swapped<kStep>(a));
  if constexpr (kStep > 1) a = least<kStep / 2>(a);
  return a;
}

template <int kStep = kLanes / 2>
KITBASH_INLINE float sum(Floats a) {
  a = a + swapped<kStep>(a);
  if constexpr (kStep > 1) return sum<kStep / 2>(a);
  return a.raw[0];
}

// exp(-a) for a >= 0, to float precision: 2^-k times a Taylor series on the remainder, which is within ln(2) / 2.
KITBASH_INLINE Floats decay(Floats a) {
  a = lesser(a, Floats(kFullDecay));
  const Ints k = __builtin_convertvector((a * 1.44269504f + 0.5f).raw, Ints);
  const Floats x = Floats(__builtin_convertvector(k, RawFloats)) * 0.693147181f - a;
  const Floats tail = 1.f / 24 + x * (1.f / 120 + x * (1.f / 720 + x * (1.f / 5040)));
  return (1.f + x * (1.f + x * (0.5f + x * (1.f / 6 + x * tail)))) * from_bits((127 - k) << 23);
}

}  // namespace
}  // namespace kitbash
