#include "peak.hpp"

#include "geometry/row.hpp"

namespace kitbash {

template <>
float run_at_peak<kIsa>(int rounds, float seed) {
  Floats values[kPeakOperations], total = 0.f;
  for (int i = 0; i < kPeakOperations; ++i) values[i] = seed + i;
  for (int round = 0; round < rounds * Row::kParts; ++round) {
    KITBASH_UNROLL
    for (int i = 0; i < kPeakOperations; ++i)
      values[i] = i % 2 ? values[i] * seed + seed : lesser(values[i], Floats(seed));
  }
  for (const Floats value : values) total = total + value;
  return sum(total);
}

}  // namespace kitbash
