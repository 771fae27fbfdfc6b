// A small software renderer: antialiased, with soft shadows and ambient occlusion from many distant lights.
#pragma once

#include <cstdint>
#include <span>

#include "lie/affine.hpp"
#include "render/soup.hpp"

namespace kitbash::render {

struct Light {
  Vec3f direction;  // unit, towards the light
  float power;
};

struct Shot {
  Affine camera;  // from the world to (x w, y w, w): pixels from the top left, and depth
  int width, height;
  int samples;  // along each side of a pixel; their square is also the number of steps of transparency
  std::span<const Light> lights;
  int shadow_side;   // texels along each side of a light's shadow map
  float floor;       // z of the ground, which shows only its shadows
  Vec3f background;  // linear
};

// Throws std::invalid_argument for a value that is not finite or out of range.
void validate(const Soup& soup, const Shot& shot);

// Fills `image` (height, width, 3) in sRGB. The arguments must have passed validate().
void render(const Soup& soup, const Shot& shot, std::uint8_t* image);

}  // namespace kitbash::render
