// One number for each lane of a node or leaf, in as many registers as that takes. For *.simd.cpp files.
#pragma once

#include "geometry/bvh.hpp"
#include "parallel/lanes.hpp"

namespace kitbash {
namespace {

struct Row {
  static constexpr int kParts = kWidth / kLanes;
  Floats parts[kParts];

  // lanes(i) gives the kLanes numbers from lane i on.
  template <class Lanes>
  KITBASH_INLINE static Row of(const Lanes& lanes) {
    Row row;
    KITBASH_UNROLL
    for (int part = 0; part < kParts; ++part) row.parts[part] = lanes(part * kLanes);
    return row;
  }

  KITBASH_INLINE static Row load(const float* from) {
    return of([from](int lane) { return Floats::load(from + lane); });
  }

  KITBASH_INLINE void store(float* to) const {
    for (int part = 0; part < kParts; ++part) parts[part].store(to + part * kLanes);
  }

  // The least of each register's lanes.
  KITBASH_INLINE Floats folded() const {
    Floats lanes = parts[0];
    for (int part = 1; part < kParts; ++part) lanes = lesser(lanes, parts[part]);
    return lanes;
  }

  // The least number, in every lane of a register.
  KITBASH_INLINE Floats least() const { return kitbash::least(folded()); }

  // The lane of the least number, to within its last four bits. No number may be negative.
  KITBASH_INLINE int nearly_least_lane() const {
    const auto key = [&](int part) { return (parts[part].bits() & -kWidth) | (lane_numbers() + part * kLanes); };
    Ints keys = key(0);
    for (int part = 1; part < kParts; ++part) keys = lesser(keys, key(part));
    return kitbash::least(keys)[0] & (kWidth - 1);
  }

  KITBASH_INLINE bool any_below(Floats bound) const { return lanes_of(folded() < bound) != 0; }

  // A bit for each lane below `bound`.
  KITBASH_INLINE unsigned below(Floats bound) const {
    unsigned bits = 0;
    for (int part = 0; part < kParts; ++part) bits |= lanes_of(parts[part] < bound) << (part * kLanes);
    return bits;
  }

  // The first lane that is at most `value`, or else the last.
  KITBASH_INLINE int first_at(Floats value) const {
    unsigned bits = 1u << (kWidth - 1);
    for (int part = 0; part < kParts; ++part) bits |= lanes_of(parts[part] <= value) << (part * kLanes);
    return __builtin_ctz(bits);
  }
};

// The triangles in kLanes of `slots`, from `first` on. Lanes past `count` repeat the last.
KITBASH_INLINE Triangle<Floats> gather_triangles(const Tree& tree, const std::int32_t* slots, int first, int count) {
  const float* columns[kLanes];
  for (int lane = 0; lane < kLanes; ++lane) {
    const std::uint32_t slot = slots[lesser(first + lane, count - 1)];
    columns[lane] = &tree.framed[slot / kWidth].rows[0][slot % kWidth];
  }
  return FramedLeaf::read_rows<Floats>(
      [&](int row) { return floats_of([&](int lane) { return columns[lane][row * kWidth]; }); });
}

KITBASH_INLINE Vec3<Floats> load_rows(const float (&rows)[3][kWidth], int lane) {
  return {Floats::load(rows[0] + lane), Floats::load(rows[1] + lane), Floats::load(rows[2] + lane)};
}

}  // namespace
}  // namespace kitbash
