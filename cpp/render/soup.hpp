// The triangles to draw, as views of the caller's arrays.
#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <cstdint>

namespace kitbash::render {

struct Soup {
  std::size_t count = 0;
  const float* positions = nullptr;        // (count, 3, 3), z up
  const float* normals = nullptr;          // (count, 3, 3), on either side
  const float* colors = nullptr;           // (count, 3, 4), linear, with alpha
  const float* uvs = nullptr;              // (count, 3, 2), with v running up the texture
  const float* finishes = nullptr;         // (count, 2): metallic, roughness
  const std::int32_t* textures = nullptr;  // (count,): an index into `texels`, or -1
  const std::uint8_t* texels = nullptr;    // (texture_count, texture_side, texture_side, 3), sRGB
  int texture_count = 0, texture_side = 0;

  // One corner in each column.
  Eigen::Map<const Eigen::Matrix3f> corners(std::size_t face) const {
    return Eigen::Map<const Eigen::Matrix3f>(positions + 9 * face);
  }
  float alpha(std::size_t face) const { return colors[12 * face + 3]; }
};

}  // namespace kitbash::render
