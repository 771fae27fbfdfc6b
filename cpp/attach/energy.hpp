// The Welsch point-to-plane energy of one sample of the field, and its Gauss-Newton terms.
#pragma once

#include "geometry/bvh.hpp"
#include "lie/sim3.hpp"

namespace kitbash {

// A posed point of the part and its closest point on the source's parent, in the field's frame.
template <class T>
struct Sample {
  Vec3<T> point, target;
  T weight;
  T sharpness;  // 1 / width^2
};

// A similarity from the field's frame to the tree's.
template <class T>
struct Placement {
  Mat3<T> rotation;
  Vec3<T> shift;
  T scale;

  KITBASH_INLINE Vec3<T> operator()(Vec3<T> point) const { return scale * (rotation * point) + shift; }

  template <class U>
  KITBASH_INLINE Placement<U> as() const {
    return {rotation.template as<U>(), shift.template as<U>(), U(scale)};
  }
};

KITBASH_INLINE Placement<float> in_tree(const Tree& tree, const Sim3& placement) {
  return {placement.rotation.as<float>(), tree.to_query(placement.shift),
          float(lesser(greater(placement.scale / tree.unit, 1 / kFarthest), kFarthest))};
}

// Sums over samples: the lower triangle of (J, r)^T W (J, r) row by row, then three more.
constexpr int kColumns = kFreedoms + 1;
KITBASH_INLINE constexpr int moment(int row, int column) { return row * (row + 1) / 2 + column; }
constexpr int kStiffness = moment(kColumns, 0), kEnergy = kStiffness + 1, kMismatch = kStiffness + 2;
constexpr int kSums = kStiffness + 3;

template <class T>
struct Sums {
  T at[kSums];

  template <class U>
  KITBASH_INLINE void add(const Sums<U>& other) {
    for (int i = 0; i < kSums; ++i) at[i] += other.at[i];
  }
};

KITBASH_INLINE Sums<double> total_of(const Sums<double>* parts, int count) {
  Sums<double> total{};
  for (int i = 0; i < count; ++i) total.add(parts[i]);
  return total;
}

template <class T>
struct Term {
  T row[kColumns];  // the residual's derivatives by a twist applied before the placement, then the residual
  T stiffness;      // its weight in the reweighted least squares
  T energy, mismatch;
};

// `triangle` is the nearest to the placed point. `narrowing` is one over the square of the factor on the widths.
template <class T>
KITBASH_INLINE Term<T> term_of(const Sample<T>& sample, const Placement<T>& placement, const Triangle<T>& triangle,
                               T narrowing) {
  constexpr float kTouching = 1e-6f;  // in the tree's units: any nearer, and the direction is rounding noise
  const T one(1.f), half(0.5f);
  const Vec3<T> gap = offset(triangle, project(triangle, placement(sample.point)));
  const T distance = norm(gap);
  const auto apart = T(kTouching) < distance;
  const Vec3<T> towards = (one / greater(distance, T(kTouching))) * gap, flat = triangle.axes.z;

  // The rest is in the field's frame, which divides the residual by the scale.
  const Vec3<T> normal = placement.rotation.transposed_times(
      {select(apart, towards.x, flat.x), select(apart, towards.y, flat.y), select(apart, towards.z, flat.z)});
  const Vec3<T> closest = sample.point + (one / placement.scale) * placement.rotation.transposed_times(gap);
  const Vec3<T> error = sample.target - closest, lever = cross(sample.target, normal);
  const T residual = dot(normal, error), sharpness = sample.sharpness * narrowing;
  const T kept = decay(half * sharpness * residual * residual);
  return {{lever.x, lever.y, lever.z, normal.x, normal.y, normal.z, dot(normal, closest), residual},
          sample.weight * sharpness * kept,
          sample.weight * (one - kept),
          sample.weight * (one - decay(half * sharpness * dot(error, error)))};
}

}  // namespace kitbash
