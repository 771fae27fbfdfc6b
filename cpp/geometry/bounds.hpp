// The axis-aligned box about some points.
#pragma once

#include "geometry/vec3.hpp"

namespace kitbash {

template <class T>
struct Bounds {
  Vec3<T> low{kInfinity, kInfinity, kInfinity}, high{-kInfinity, -kInfinity, -kInfinity};

  Bounds& extend(Vec3<T> point) { return low = lesser(low, point), high = greater(high, point), *this; }
  Bounds grown(T by) const { return {low - Vec3<T>{by, by, by}, high + Vec3<T>{by, by, by}}; }

  bool empty() const { return low.x > high.x; }
  Vec3<T> sides() const { return high - low; }
  Vec3<T> centre() const { return (low + high) / T(2); }

  int longest_axis() const {
    const Vec3<T> own = sides();
    return own.x >= greater(own.y, own.z) ? 0 : own.y >= own.z ? 1 : 2;
  }

  // Zero if they meet.
  T distance(const Bounds& other) const { return norm(greater(greater(low - other.high, other.low - high), {})); }
  T distance(Vec3<T> point) const { return distance(Bounds{point, point}); }
};

}  // namespace kitbash
