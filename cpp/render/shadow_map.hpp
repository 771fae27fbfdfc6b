// What a distant light reaches.
#pragma once

#include <vector>

#include "geometry/bounds.hpp"
#include "render/scan.hpp"
#include "render/soup.hpp"

namespace kitbash::render {

constexpr float kOpaque = 0.7f;  // alpha from which a face casts a shadow

class ShadowMap {
 public:
  // The opaque faces of `soup`, which lie within `bounds`, on `side` x `side` texels from the unit `direction`.
  void draw(const Soup& soup, const Bounds<float>& bounds, Vec3f direction, int side) {
    side_ = side;
    texel_ = std::max(norm(bounds.sides()), 1e-9f) / static_cast<float>(side - 4);
    const Vec3f across = perpendicular(direction);
    turn_ = Mat3<float>{across / texel_, cross(direction, across) / texel_, direction / texel_}.transposed();
    shift_ = float(side) * Vec3f{0.5f, 0.5f, 1} - turn_ * bounds.centre();
    heights_.assign(static_cast<std::size_t>(side) * side, -kInfinity);
    for (std::size_t face = 0; face < soup.count; ++face) {
      const Mat3<float> turned = turn_ * soup.corners(face);
      const Vec3f a = turned.x + shift_, b = turned.y + shift_, c = turned.z + shift_;
      const Vec3f low = lesser(lesser(a, b), c), high = greater(greater(a, b), c);
      if (soup.alpha(face) < kOpaque) continue;
      // Few faces of a fine mesh span the centre of a texel.
      if (int(low.x + 0.499f) == int(high.x + 0.501f) || int(low.y + 0.499f) == int(high.y + 0.501f)) continue;
      // With w = 1 / height, the 1 / w that a scan interpolates is the height itself.
      const auto lifted = [](Vec3f corner) { return 1.0 / corner.z * Vec3d{corner.x, corner.y, 1}; };
      const Mat3<double> corners{lifted(a), lifted(b), lifted(c)};
      scan(corners, side, side, [&](int x, int y, float height) {
        float& highest = heights_[y * side + x];
        highest = std::max(highest, height);
      });
    }
  }

  // The share of the light, from 0 to 1, that reaches a surface at `point` with the unit `normal`.
  float reach(Vec3f point, Vec3f normal) const {
    constexpr float kLift = 1.5f;  // texels: more than the filter's diagonal, so that no surface shades itself
    const Vec3f at = turn_ * (point + kLift * texel_ * normal) + shift_ - Vec3f{0.5f, 0.5f, 0};
    if (!(at.x >= 0 && at.y >= 0 && at.x < side_ - 1 && at.y < side_ - 1)) return 1;
    const int x = static_cast<int>(at.x), y = static_cast<int>(at.y);
    const float u = at.x - x, v = at.y - y;
    const auto row = [&](const float* h) { return (1 - u) * (h[0] < at.z) + u * (h[1] < at.z); };
    return (1 - v) * row(&heights_[y * side_ + x]) + v * row(&heights_[(y + 1) * side_ + x]);
  }

 private:
  int side_ = 0;
  float texel_ = 0;
  Mat3<float> turn_{};  // and `shift_`: from the world to the map
  Vec3f shift_{};
  std::vector<float> heights_;
};

}  // namespace kitbash::render
