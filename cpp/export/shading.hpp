// Vertex normals for a triangle soup: smooth where it is gently curved, split at creases.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace kitbash {

struct Shading {
  std::vector<std::int32_t> sources;  // (k): the input vertex that each output vertex copies
  std::vector<float> normals;         // (k, 3), of unit length
  std::vector<std::int32_t> faces;    // (m, 3), into the output vertices
};

// A corner's normal is the mean, weighted by angle and area, of the faces that meet at its position and whose planes
// lie within `crease` radians of its own. Winding is not trusted: a neighbour that faces the other way counts with its
// sign turned. A face with no area gets +z. `vertices` is (n, 3) and `faces` (m, 3), with valid indices.
Shading shade(std::span<const double> vertices, std::span<const std::int32_t> faces, double crease);

}  // namespace kitbash
