// What a distant light reaches.
#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "render/scan.hpp"
#include "render/soup.hpp"

namespace kitbash::render {

constexpr float kOpaque = 0.7f;  // alpha from which a face casts a shadow

class ShadowMap {
 public:
  // The opaque faces of `soup`, which lie within `bounds`, on `side` x `side` texels from the unit `direction`.
  void draw(const Soup& soup, const Eigen::AlignedBox3f& bounds, const Eigen::Vector3f& direction, int side) {
    side_ = side;
    texel_ = std::max(bounds.diagonal().norm(), 1e-9f) / static_cast<float>(side - 4);
    const Eigen::Vector3f across = direction.unitOrthogonal();
    to_map_.linear() << across.transpose(), direction.cross(across).transpose(), direction.transpose();
    to_map_.linear() /= texel_;
    to_map_.translation() = Eigen::Vector3f(0.5f, 0.5f, 1) * side - to_map_.linear() * bounds.center();
    heights_.assign(static_cast<std::size_t>(side) * side, -std::numeric_limits<float>::infinity());
    for (std::size_t face = 0; face < soup.count; ++face) {
      if (soup.alpha(face) < kOpaque) continue;
      const Eigen::Matrix3f mapped = (to_map_.linear() * soup.corners(face)).colwise() + to_map_.translation();
      const auto spans_centre = [&](int axis) {  // of a texel, as few faces of a fine mesh do
        return int(mapped.row(axis).minCoeff() + 0.499f) != int(mapped.row(axis).maxCoeff() + 0.501f);
      };
      if (!spans_centre(0) || !spans_centre(1)) continue;
      // With w = 1 / height, the 1 / w that a scan interpolates is the height itself.
      Eigen::Matrix3d corners = mapped.cast<double>();
      const Eigen::Array<double, 1, 3> w = corners.row(2).array().inverse();
      corners.row(2).setOnes();
      corners.array().rowwise() *= w;
      scan(corners, side, side, [&](int x, int y, float height) {
        float& highest = heights_[y * side + x];
        highest = std::max(highest, height);
      });
    }
  }

  // The share of the light, from 0 to 1, that reaches a surface at `point` with the unit `normal`.
  float reach(const Eigen::Vector3f& point, const Eigen::Vector3f& normal) const {
    constexpr float kLift = 1.5f;  // texels: more than the filter's diagonal, so that no surface shades itself
    const Eigen::Vector3f at = to_map_ * (point + kLift * texel_ * normal) - Eigen::Vector3f(0.5f, 0.5f, 0);
    if (!(at.x() >= 0 && at.y() >= 0 && at.x() < side_ - 1 && at.y() < side_ - 1)) return 1;
    const int x = static_cast<int>(at.x()), y = static_cast<int>(at.y());
    const float u = at.x() - x, v = at.y() - y;
    const auto row = [&](const float* h) { return (1 - u) * (h[0] < at.z()) + u * (h[1] < at.z()); };
    return (1 - v) * row(&heights_[y * side_ + x]) + v * row(&heights_[(y + 1) * side_ + x]);
  }

 private:
  int side_ = 0;
  float texel_ = 0;
  Eigen::Affine3f to_map_ = Eigen::Affine3f::Identity();
  std::vector<float> heights_;
};

}  // namespace kitbash::render
