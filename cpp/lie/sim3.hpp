// Sim(3), the similarities of space, and its subgroup SO(3): exp, log and the mean about a reference.
#pragma once

#include "geometry/vec3.hpp"

namespace kitbash {

constexpr int kFreedoms = 7;

// A tangent vector: turn (3), shift (3), log scale.
struct Twist {
  double at[kFreedoms];

  KITBASH_INLINE Vec3d turn() const { return {at[0], at[1], at[2]}; }
  KITBASH_INLINE Vec3d shift() const { return {at[3], at[4], at[5]}; }
  KITBASH_INLINE double growth() const { return at[6]; }

  KITBASH_INLINE void add(double weight, const Twist& other) {
    for (int i = 0; i < kFreedoms; ++i) at[i] += weight * other.at[i];
  }
};

// A homogeneous matrix, row by row.
struct Matrix4 {
  double at[4][4];
};

// x -> scale rotation x + shift.
struct Sim3 {
  Mat3<double> rotation;
  Vec3d shift;
  double scale;

  KITBASH_INLINE static Sim3 from_matrix(const Matrix4& m) {
    const Vec3d x{m.at[0][0], m.at[1][0], m.at[2][0]}, y{m.at[0][1], m.at[1][1], m.at[2][1]};
    const Vec3d z{m.at[0][2], m.at[1][2], m.at[2][2]};
    const double size = root((dot(x, x) + dot(y, y) + dot(z, z)) / 3);
    return {{(1 / size) * x, (1 / size) * y, (1 / size) * z}, {m.at[0][3], m.at[1][3], m.at[2][3]}, size};
  }

  KITBASH_INLINE Matrix4 matrix() const {
    const Vec3d x = scale * rotation.x, y = scale * rotation.y, z = scale * rotation.z;
    return {{{x.x, y.x, z.x, shift.x}, {x.y, y.y, z.y, shift.y}, {x.z, y.z, z.z, shift.z}, {0, 0, 0, 1}}};
  }

  KITBASH_INLINE friend Sim3 operator*(const Sim3& a, const Sim3& b) {
    return {a.rotation * b.rotation, a.scale * (a.rotation * b.shift) + a.shift, a.scale * b.scale};
  }
};

// The inverse of a, times b.
KITBASH_INLINE Sim3 between(const Sim3& a, const Sim3& b) {
  const Mat3<double>& r = a.rotation;
  return {{r.transposed_times(b.rotation.x), r.transposed_times(b.rotation.y), r.transposed_times(b.rotation.z)},
          (1 / a.scale) * r.transposed_times(b.shift - a.shift),
          b.scale / a.scale};
}

// A linear map that commutes with turns about `axis`: a real factor along it, and a complex one across it.
struct Spiral {
  Vec3d axis;
  double along, real, imaginary;

  KITBASH_INLINE Vec3d operator()(Vec3d v) const {
    return ((along - real) * dot(axis, v)) * axis + real * v + imaginary * cross(axis, v);
  }

  KITBASH_INLINE Spiral inverse() const {
    const double square = real * real + imaginary * imaginary;
    return {axis, 1 / along, real / square, -imaginary / square};
  }
};

// The map from a twist's shift to its exponential's. Its factors are f(growth) and f(growth + i angle), for
// f(z) = (exp(z) - 1) / z. Written with expm1 and the half angle nothing cancels, so only z = 0 needs the series.
KITBASH_INLINE Spiral shift_map(Vec3d axis, double angle, double growth) {
  constexpr double kTiny = 1e-16;  // |z|^2 below which 1 + z / 2 is f(z) to rounding
  const double grown = expm1(growth), sine = sin(angle / 2), cosine = cos(angle / 2);
  const double along = growth * growth < kTiny ? 1 + growth / 2 : grown / growth;
  const double square = growth * growth + angle * angle;
  if (square < kTiny) return {axis, along, along, angle / 2};
  const double real = grown - 2 * sine * sine * (grown + 1), imaginary = 2 * sine * cosine * (grown + 1);
  return {axis, along, (real * growth + imaginary * angle) / square, (imaginary * growth - real * angle) / square};
}

KITBASH_INLINE Sim3 sim3_exp(const Twist& twist) {
  const double angle = norm(twist.turn());
  const Vec3d axis = angle > 0 ? (1 / angle) * twist.turn() : Vec3d{1, 0, 0};
  const double sine = sin(angle / 2), cosine = cos(angle / 2);
  const Spiral turn{axis, 1, 1 - 2 * sine * sine, 2 * sine * cosine};
  return {{turn({1, 0, 0}), turn({0, 1, 0}), turn({0, 0, 1})},
          shift_map(axis, angle, twist.growth())(twist.shift()),
          exp(twist.growth())};
}

// The rotation vector, of length at most pi.
KITBASH_INLINE Vec3d so3_log(const Mat3<double>& r) {
  // Each branch is the quaternion (w, v) times one of its components. Taking a large one keeps half turns accurate.
  const Vec3d skew{r.y.z - r.z.y, r.z.x - r.x.z, r.x.y - r.y.x};
  const double trace = r.x.x + r.y.y + r.z.z;
  double w = 1 + trace;
  Vec3d v = skew;
  if (trace < 0) {
    if (r.x.x >= r.y.y && r.x.x >= r.z.z) {
      w = skew.x, v = {1 + 2 * r.x.x - trace, r.x.y + r.y.x, r.x.z + r.z.x};
    } else if (r.y.y >= r.z.z) {
      w = skew.y, v = {r.x.y + r.y.x, 1 + 2 * r.y.y - trace, r.y.z + r.z.y};
    } else {
      w = skew.z, v = {r.x.z + r.z.x, r.y.z + r.z.y, 1 + 2 * r.z.z - trace};
    }
  }
  const double length = norm(v);
  return length > 0 ? ((w < 0 ? -2 : 2) * atan2(length, magnitude(w)) / length) * v : v;
}

KITBASH_INLINE Twist sim3_log(const Sim3& similarity) {
  const Vec3d turn = so3_log(similarity.rotation);
  const double angle = norm(turn), growth = log(similarity.scale);
  const Vec3d axis = angle > 0 ? (1 / angle) * turn : Vec3d{1, 0, 0};
  const Vec3d shift = shift_map(axis, angle, growth).inverse()(similarity.shift);
  return {{turn.x, turn.y, turn.z, shift.x, shift.y, shift.z, growth}};
}

// P Exp(sum of w Log(P^-1 Q) / sum of w). Unlike the mean about the identity, it does not fail near a half turn.
KITBASH_INLINE Matrix4 sim3_mean(const Matrix4& reference, const Matrix4* members, const double* weights, int count) {
  const Sim3 centre = Sim3::from_matrix(reference);
  double total = 0;
  for (int i = 0; i < count; ++i) total += weights[i];
  Twist mean{};
  for (int i = 0; i < count; ++i)
    mean.add(weights[i] / total, sim3_log(between(centre, Sim3::from_matrix(members[i]))));
  return (centre * sim3_exp(mean)).matrix();
}

}  // namespace kitbash
