// STL, binary and ASCII.
#pragma once

#include <string_view>

#include "formats/soup.hpp"

namespace kitbash::formats {

// Each welds equal corners, and throws std::invalid_argument for a malformed file or one past `most_triangles`.
Soup read_binary_stl(std::string_view bytes, size_t most_triangles);
Soup read_ascii_stl(std::string_view text, size_t most_triangles);

}  // namespace kitbash::formats
