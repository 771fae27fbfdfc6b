// The triangles to draw, as views of the caller's arrays.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace kitbash::render {

enum class Wrap : std::int32_t { kRepeat, kClamp, kMirror };

struct Sampler {
  Wrap u, v;
  std::int32_t see_through;  // whether the texture's alpha counts
};

struct Soup {
  std::size_t count = 0;
  const float* positions = nullptr;        // (count, 3, 3), z up
  const float* normals = nullptr;          // (count, 3, 3), on either side
  const float* colors = nullptr;           // (count, 3, 4), linear, with alpha
  const float* uvs = nullptr;              // (count, 3, 2), with v running up the texture
  const float* finishes = nullptr;         // (count, 5): metallic, roughness, and the linear light given off
  const std::int32_t* textures = nullptr;  // (count, 2): of the colour and of that light; indices into `texels`, or -1
  const std::uint8_t* texels = nullptr;    // (texture_count, texture_side, texture_side, 4), sRGB with alpha
  const Sampler* samplers = nullptr;       // (texture_count,)
  int texture_count = 0, texture_side = 0;

  // One corner in each column.
  Eigen::Map<const Eigen::Matrix3f> corners(std::size_t face) const {
    return Eigen::Map<const Eigen::Matrix3f>(positions + 9 * face);
  }

  bool see_through(std::size_t face) const {
    return textures[2 * face] >= 0 && samplers[textures[2 * face]].see_through;
  }

  // At the barycentric `weights`; by default at the centre.
  float alpha(std::size_t face, const Eigen::Vector3f& weights = Eigen::Vector3f::Constant(1.0f / 3)) const {
    return colors[12 * face + 3] * (see_through(face) ? texel(face, 0, weights).w() : 1);
  }

  // The linear colour and the alpha of the face's texture `slot` at the barycentric `weights`; white if it has none.
  Eigen::Array4f texel(std::size_t face, int slot, const Eigen::Vector3f& weights) const {
    const int texture = textures[2 * face + slot], side = texture_side;
    if (texture < 0) return Eigen::Array4f::Ones();
    const Eigen::Vector2f uv = Eigen::Map<const Eigen::Matrix<float, 2, 3>>(uvs + 6 * face) * weights;
    const Taps x = taps(uv.x(), samplers[texture].u), y = taps(1 - uv.y(), samplers[texture].v);
    const auto at = [&](int column, int row) -> Eigen::Array4f {
      const std::uint8_t* rgba = texels + 4 * ((static_cast<std::size_t>(texture) * side + row) * side + column);
      return Eigen::Array4f(rgba[0], rgba[1], rgba[2], rgba[3]) / 255;
    };
    const auto row = [&](int r) -> Eigen::Array4f { return (1 - x.weight) * at(x.low, r) + x.weight * at(x.high, r); };
    Eigen::Array4f value = (1 - y.weight) * row(y.low) + y.weight * row(y.high);
    const Eigen::Array3f srgb = value.head<3>();
    value.head<3>() = srgb * (srgb * (srgb * 0.3053f + 0.6822f) + 0.0125f);  // a cubic fit of the sRGB curve
    return value;
  }

 private:
  struct Taps {
    int low, high;
    float weight;  // of `high`
  };

  Taps taps(float t, Wrap wrap) const {
    const int side = texture_side;
    if (wrap == Wrap::kRepeat) t -= std::floor(t);
    if (wrap == Wrap::kMirror) t = std::abs(t - 2 * std::round(t / 2));
    const float at = std::clamp(t, 0.0f, 1.0f) * side - 0.5f;
    const int low = static_cast<int>(std::floor(at));
    if (wrap == Wrap::kRepeat) return {(low + side) % side, (low + 1) % side, at - low};
    return {std::max(low, 0), std::min(low + 1, side - 1), at - low};
  }
};

}  // namespace kitbash::render
