// Triangles that repeat an earlier one. Many meshes give every face twice, once for each side.
#pragma once

#include <vector>

#include "geometry/bvh.hpp"

namespace kitbash {

// The rows of `faces`, in order, without those whose three corners an earlier row has, in any order.
std::vector<std::int32_t> distinct_faces(std::span<const Vec3d> vertices, std::span<const Face> faces);

}  // namespace kitbash
