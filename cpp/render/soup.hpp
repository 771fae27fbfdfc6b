// The triangles to draw, as views of the caller's arrays.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "geometry/vec3.hpp"

namespace kitbash::render {

enum class Wrap : std::int32_t { kRepeat, kClamp, kMirror };

struct Sampler {
  Wrap u, v;
  std::int32_t see_through;  // whether the texture's alpha counts
};

struct Texel {
  Vec3f color;  // linear
  float alpha;
};

inline Vec3f vector_at(const float* xyz) { return {xyz[0], xyz[1], xyz[2]}; }

// The three vectors that start `stride` apart, as columns.
inline Mat3<float> columns_at(const float* first, int stride = 3) {
  return {vector_at(first), vector_at(first + stride), vector_at(first + 2 * stride)};
}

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
  Mat3<float> corners(std::size_t face) const { return columns_at(positions + 9 * face); }

  bool see_through(std::size_t face) const {
    return textures[2 * face] >= 0 && samplers[textures[2 * face]].see_through;
  }

  // At the barycentric `weights`; by default at the centre.
  float alpha(std::size_t face, Vec3f weights = {1.0f / 3, 1.0f / 3, 1.0f / 3}) const {
    return colors[12 * face + 3] * (see_through(face) ? texel(face, 0, weights).alpha : 1);
  }

  // The face's texture `slot` at the barycentric `weights`; white if it has none.
  Texel texel(std::size_t face, int slot, Vec3f weights) const {
    const int texture = textures[2 * face + slot], side = texture_side;
    if (texture < 0) return {{1, 1, 1}, 1};
    const float* uv = uvs + 6 * face;
    const Taps x = taps(dot({uv[0], uv[2], uv[4]}, weights), samplers[texture].u);
    const Taps y = taps(1 - dot({uv[1], uv[3], uv[5]}, weights), samplers[texture].v);
    const auto row = [&](int r) { return texels + 4 * (static_cast<std::size_t>(texture) * side + r) * side; };
    const auto channel = [&](int c) {
      const auto along = [&](const std::uint8_t* rgba) {
        return (1 - x.weight) * rgba[4 * x.low + c] + x.weight * rgba[4 * x.high + c];
      };
      return ((1 - y.weight) * along(row(y.low)) + y.weight * along(row(y.high))) / 255;
    };
    // A cubic fit of the sRGB curve.
    const auto linear = [](float srgb) { return srgb * (srgb * (srgb * 0.3053f + 0.6822f) + 0.0125f); };
    return {{linear(channel(0)), linear(channel(1)), linear(channel(2))}, channel(3)};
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
