// Affine maps of space, read from the rows of 4 x 4 matrices.
#pragma once

#include "geometry/vec3.hpp"
#include "lie/sim3.hpp"

namespace kitbash {

struct Affine {
  Mat3<double> linear;
  Vec3d shift;

  static Affine identity() { return {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {}}; }

  static Affine of(const Matrix4& m) {
    const auto column = [&](int j) { return Vec3d{m.at[0][j], m.at[1][j], m.at[2][j]}; };
    return {{column(0), column(1), column(2)}, column(3)};
  }

  // Not finite if the map is singular.
  Affine inverse() const {
    const Mat3<double> back = linear.inverse();
    return {back, -1.0 * (back * shift)};
  }

  bool is_below(double size) const { return norm(linear) < size && norm(shift) < size; }  // and so finite

  friend Vec3d operator*(const Affine& f, Vec3d point) { return f.linear * point + f.shift; }
  friend Affine operator*(const Affine& f, const Affine& g) { return {f.linear * g.linear, f * g.shift}; }
};

}  // namespace kitbash
