// Wavefront OBJ.
#pragma once

#include <string>
#include <string_view>

#include "formats/scanner.hpp"
#include "formats/soup.hpp"

namespace kitbash::formats {

// The faces of an OBJ file by material. Lines and points are passed over.
class ObjFile {
 public:
  // Throws std::invalid_argument, naming the line, for a malformed file or one past `most_triangles`.
  // With a `group`, only the faces under an `o` or a `g` of that name are kept.
  ObjFile(std::string_view text, size_t most_triangles, std::string_view group = {});

  // The triangles of each of `materials`. A vertex is split where its normals differ, and where `textured` says so
  // along texture seams too.
  std::vector<Soup> soups(const std::vector<bool>& textured) const;

  std::vector<std::string> libraries;  // what follows each `mtllib`
  std::vector<std::string> materials;  // those that have faces; "" stands for faces before any `usemtl`
  std::vector<std::string> groups;     // what follows each `o` and `g`
  std::string skipped;                 // the first statement that was not understood, with its line

 private:
  struct Polygons {
    std::vector<int32_t> corners, texels, normals, sizes;  // a corner without a texel or a normal has -1 for it
  };
  struct Reach {
    int64_t index = 0;  // the greatest one that a face names, from 1: it may be defined later in the file
    size_t line = 0;
  };

  void read_vertex(Scanner& scanner);
  void read_normal(Scanner& scanner);
  size_t read_face(Scanner& scanner, Polygons& polygons);
  void skip(Scanner& scanner, std::string_view keyword);

  std::vector<double> positions_, texels_, colors_, normals_;
  std::vector<Polygons> polygons_;
  Reach reach_;
};

}  // namespace kitbash::formats
