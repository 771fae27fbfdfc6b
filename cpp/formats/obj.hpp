// Wavefront OBJ.
#pragma once

#include <string>
#include <string_view>

#include "formats/scanner.hpp"
#include "formats/soup.hpp"

namespace kitbash::formats {

// The faces of an OBJ file by material. Normals, lines, points and groups are passed over.
class ObjFile {
 public:
  // Throws std::invalid_argument, naming the line, for a malformed file or one past `most_triangles`.
  ObjFile(std::string_view text, size_t most_triangles);

  // The triangles of each of `materials`. Only where `textured` says so are vertices split along texture seams.
  std::vector<Soup> soups(const std::vector<bool>& textured) const;

  std::vector<std::string> libraries;  // what follows each `mtllib`
  std::vector<std::string> materials;  // those that have faces; "" stands for faces before any `usemtl`
  std::string skipped;                 // the first statement that was not understood, with its line

 private:
  struct Polygons {
    std::vector<int32_t> corners, texels, sizes;  // a corner without texture coordinates has the texel -1
  };
  struct Reach {
    int64_t index = 0;  // the greatest one that a face names, from 1: it may be defined later in the file
    size_t line = 0;
  };

  void read_vertex(Scanner& scanner);
  size_t read_face(Scanner& scanner, Polygons& polygons);
  void skip(Scanner& scanner, std::string_view keyword);

  std::vector<double> positions_, texels_, colors_;
  std::vector<Polygons> polygons_;
  Reach reach_;
};

}  // namespace kitbash::formats
