// Vectors and matrices in three dimensions, over float, double or SIMD lanes.
#pragma once

#include "parallel/scalar.hpp"

namespace kitbash {

template <class T>
struct Vec3 {
  T x, y, z;

  KITBASH_INLINE T operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }

  template <class U>
  KITBASH_INLINE Vec3<U> as() const {
    return {U(x), U(y), U(z)};
  }

  KITBASH_INLINE friend Vec3 operator+(Vec3 a, Vec3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  KITBASH_INLINE friend Vec3 operator-(Vec3 a, Vec3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
  KITBASH_INLINE friend Vec3 operator*(T k, Vec3 a) { return {k * a.x, k * a.y, k * a.z}; }
  KITBASH_INLINE friend Vec3 operator/(Vec3 a, T k) { return {a.x / k, a.y / k, a.z / k}; }
  KITBASH_INLINE friend Vec3 operator-(Vec3 a) { return {-a.x, -a.y, -a.z}; }
  KITBASH_INLINE friend Vec3& operator+=(Vec3& a, Vec3 b) { return a = a + b; }
};

using Vec3f = Vec3<float>;
using Vec3d = Vec3<double>;

template <class T>
KITBASH_INLINE T dot(Vec3<T> a, Vec3<T> b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

template <class T>
KITBASH_INLINE Vec3<T> cross(Vec3<T> a, Vec3<T> b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

template <class T>
KITBASH_INLINE T squared_norm(Vec3<T> a) {
  return dot(a, a);
}

template <class T>
KITBASH_INLINE T norm(Vec3<T> a) {
  return root(dot(a, a));
}

template <class T>
KITBASH_INLINE T max_norm(Vec3<T> a) {
  return greater(magnitude(a.x), greater(magnitude(a.y), magnitude(a.z)));
}

template <class T>
KITBASH_INLINE Vec3<T> lesser(Vec3<T> a, Vec3<T> b) {
  return {lesser(a.x, b.x), lesser(a.y, b.y), lesser(a.z, b.z)};
}

template <class T>
KITBASH_INLINE Vec3<T> greater(Vec3<T> a, Vec3<T> b) {
  return {greater(a.x, b.x), greater(a.y, b.y), greater(a.z, b.z)};
}

// Element by element.
template <class T>
KITBASH_INLINE Vec3<T> product(Vec3<T> a, Vec3<T> b) {
  return {a.x * b.x, a.y * b.y, a.z * b.z};
}

// At length one; zero stays zero.
template <class T>
KITBASH_INLINE Vec3<T> normalized(Vec3<T> a) {
  const T length = norm(a);
  return length > 0 ? a / length : a;
}

// A unit vector across `a`, which is not zero.
template <class T>
KITBASH_INLINE Vec3<T> perpendicular(Vec3<T> a) {
  const bool upright = greater(magnitude(a.x), magnitude(a.y)) <= T(1e-5) * magnitude(a.z);
  return normalized(upright ? Vec3<T>{0, -a.z, a.y} : Vec3<T>{-a.y, a.x, 0});
}

// A matrix, by its columns.
template <class T>
struct Mat3 {
  Vec3<T> x, y, z;

  template <class U>
  KITBASH_INLINE Mat3<U> as() const {
    return {x.template as<U>(), y.template as<U>(), z.template as<U>()};
  }

  KITBASH_INLINE T determinant() const { return dot(x, cross(y, z)); }
  KITBASH_INLINE Mat3 transposed() const { return {{x.x, y.x, z.x}, {x.y, y.y, z.y}, {x.z, y.z, z.z}}; }

  // Not finite if the matrix is singular.
  KITBASH_INLINE Mat3 inverse() const {
    const T k = 1 / determinant();
    return Mat3{k * cross(y, z), k * cross(z, x), k * cross(x, y)}.transposed();
  }

  KITBASH_INLINE Vec3<T> transposed_times(Vec3<T> a) const { return {dot(x, a), dot(y, a), dot(z, a)}; }
  KITBASH_INLINE friend Vec3<T> operator*(const Mat3& m, Vec3<T> a) { return a.x * m.x + a.y * m.y + a.z * m.z; }
  KITBASH_INLINE friend Mat3 operator*(T k, const Mat3& m) { return {k * m.x, k * m.y, k * m.z}; }
  KITBASH_INLINE friend Mat3 operator*(const Mat3& m, const Mat3& n) { return {m * n.x, m * n.y, m * n.z}; }
};

// The Frobenius norm, which no vector is stretched by more than.
template <class T>
KITBASH_INLINE T norm(const Mat3<T>& m) {
  return root(squared_norm(m.x) + squared_norm(m.y) + squared_norm(m.z));
}

}  // namespace kitbash
