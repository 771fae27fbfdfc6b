// The closest point of a triangle, without branches.
//
// The altitude onto its longest edge cuts a triangle into two right triangles. In a frame at the altitude's foot, the
// sign of x picks one of them, and one clamped projection onto its hypotenuse settles every case. The frame is
// orthonormal whatever the triangle's shape, so slivers, segments and points lose no precision.
#pragma once

#include "geometry/vec3.hpp"

namespace kitbash {

template <class T>
struct Triangle {
  Vec3<T> foot;
  Mat3<T> axes;                   // along the longest edge, up the altitude, and the normal
  T left, right, height;          // the corners are (-left, 0), (right, 0) and (0, height)
  T left_inverse, right_inverse;  // one over each hypotenuse's squared length
};

KITBASH_INLINE Triangle<float> make_triangle(Vec3d a, Vec3d b, Vec3d c) {
  constexpr double kNothing = 1e-24;  // a squared length far below float precision, for a mesh of unit size
  constexpr double kShortest = 1e-9;  // of a base, so that even a point has hypotenuses with a direction
  const double ab = dot(b - a, b - a), bc = dot(c - b, c - b), ca = dot(a - c, a - c);
  const Vec3d corners[] = {a, b, c, a, b};
  const int first = (bc > ab) & (bc >= ca) ? 1 : ca > ab ? 2 : 0;
  const Vec3d start = corners[first], base = corners[first + 1] - start, side = corners[first + 2] - start;

  const double length = norm(base);
  const Vec3d along = length * length > kNothing ? (1 / length) * base : Vec3d{1, 0, 0};
  const double left = greater(lesser(dot(side, along), length), kShortest);
  const double right = greater(length - left, kShortest);
  Vec3d up = side - dot(side, along) * along;
  const double height = norm(up);
  if (height * height <= kNothing) up = cross(along, magnitude(along.x) < 0.5 ? Vec3d{1, 0, 0} : Vec3d{0, 1, 0});
  up = (1 / norm(up)) * up;
  return {(start + left * along).as<float>(),
          Mat3<double>{along, up, cross(along, up)}.as<float>(),
          float(left),
          float(right),
          float(height),
          float(1 / (left * left + height * height)),
          float(1 / (right * right + height * height))};
}

// From the gaps below the base, outside the hypotenuse and beyond its ends. Few of these steps wait for each other, so
// a search is quicker with this than with project().
template <class T>
KITBASH_INLINE T squared_distance(const Triangle<T>& triangle, Vec3<T> point) {
  const T zero(0.f);
  const Vec3<T> p = triangle.axes.transposed_times(point - triangle.foot);
  const auto mirrored = p.x < zero;
  const T base = select(mirrored, triangle.left, triangle.right);
  const T inverse = select(mirrored, triangle.left_inverse, triangle.right_inverse);
  const T height = triangle.height;
  const T x = magnitude(p.x);
  const T y = greater(p.y, zero);
  const T below = p.y - y;
  // These three are measured from the apex, and are multiplied by the hypotenuse's length.
  const T along = x * base - (y - height) * height;
  const T outside = greater(x * height + (y - height) * base, zero);
  const T beyond = along - lesser(greater(along, zero), base * base + height * height);
  return (outside * outside + beyond * beyond) * inverse + (below * below + p.z * p.z);
}

// A point and the triangle's closest point to it, both in the triangle's frame and mirrored so that x >= 0.
template <class T>
struct Projection {
  Vec3<T> point;
  T x, y;
  T side;  // -1 if mirrored, else 1
};

template <class T>
KITBASH_INLINE Projection<T> project(const Triangle<T>& triangle, Vec3<T> point) {
  const T zero(0.f), one(1.f);
  const Vec3<T> p = triangle.axes.transposed_times(point - triangle.foot);
  const auto mirrored = p.x < zero;
  const T base = select(mirrored, triangle.left, triangle.right);
  const T inverse = select(mirrored, triangle.left_inverse, triangle.right_inverse);
  const T x = magnitude(p.x), y = greater(p.y, zero);
  const T t = lesser(greater(((base - x) * base + y * triangle.height) * inverse, zero), one);
  // Projecting onto the hypotenuse raises both coordinates of a point inside, and lowers both of a point outside.
  return {{x, p.y, p.z}, lesser(x, base - t * base), lesser(y, t * triangle.height), select(mirrored, -one, one)};
}

template <class T>
KITBASH_INLINE Vec3<T> closest_point(const Triangle<T>& triangle, const Projection<T>& p) {
  return triangle.foot + (p.side * p.x) * triangle.axes.x + p.y * triangle.axes.y;
}

// From the point to its closest point. Over the triangle's interior it is parallel to the normal, however short.
template <class T>
KITBASH_INLINE Vec3<T> offset(const Triangle<T>& triangle, const Projection<T>& p) {
  return triangle.axes * Vec3<T>{p.side * (p.x - p.point.x), p.y - p.point.y, -p.point.z};
}

}  // namespace kitbash
