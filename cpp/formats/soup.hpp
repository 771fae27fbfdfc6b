// Triangles as the mesh readers hand them over.
#pragma once

#include <cstdint>
#include <vector>

namespace kitbash::formats {

struct Soup {
  std::vector<double> vertices;  // (n, 3), each used by some face
  std::vector<int32_t> faces;    // (m, 3)
  std::vector<double> uv;        // (n, 2), or empty
  std::vector<double> colors;    // (n, 3), or empty
  std::vector<double> normals;   // (n, 3), as the file gives them and zero where it gives none; or empty
};

}  // namespace kitbash::formats
