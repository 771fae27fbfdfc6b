// The text of a Wavefront OBJ file.
#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace kitbash {

// The `v`, `vt`, `vn` and `f` lines of a mesh. `vertices` is (n, 3) and `faces` (m, 3). `normals` is (k, 3), and
// `face_normals` (m, 3) has the index of each corner's. `uv` (n, 2) and `colors` (n, 3) may be empty. Positions are
// rounded to `decimals` places, 0 to 18. Throws std::invalid_argument on a number that is not finite.
std::string obj_text(std::span<const double> vertices, std::span<const std::int32_t> faces,
                     std::span<const double> normals, std::span<const std::int32_t> face_normals,
                     std::span<const double> uv, std::span<const double> colors, int decimals);

}  // namespace kitbash
