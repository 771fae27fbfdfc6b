#include "formats/obj.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <unordered_map>

#include "formats/polygon.hpp"

namespace kitbash::formats {
namespace {

constexpr std::array<std::string_view, 6> kPassedOver{"vp", "s", "l", "p", "mg", "usemap"};

// Takes an index off the front of `text`; false if there is none.
bool take_index(std::string_view& text, int32_t& index) {
  if (text.starts_with('+')) text.remove_prefix(1);
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), index);
  text.remove_prefix(stop - text.data());
  return error == std::errc();
}

// Whether the rest of a `g` line, which is one name with spaces or several without, names `group`.
bool names_group(std::string_view names, std::string_view group) {
  Scanner scanner(names);
  for (std::string_view word = scanner.word(); !word.empty(); word = scanner.word()) {
    if (word == group) return true;
  }
  return names == group;
}

// What the corners that share a vertex of a soup have in common. Exporters repeat a normal for each face that has it,
// so normals are compared by value.
struct VertexKey {
  int32_t vertex = 0;
  int32_t texel = -1;
  std::array<double, 3> normal{};

  bool operator==(const VertexKey&) const = default;
};

struct VertexKeyHash {
  size_t operator()(const VertexKey& corner) const {
    uint64_t hash = uint64_t(corner.vertex) << 32 | uint32_t(corner.texel);
    for (const double value : corner.normal) {
      hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15ull;
      hash ^= std::bit_cast<uint64_t>(value + 0.0);  // adding zero turns -0 into +0
    }
    return hash ^ hash >> 32;
  }
};

}  // namespace

ObjFile::ObjFile(std::string_view text, size_t most_triangles, std::string_view group) {
  std::unordered_map<std::string_view, size_t> rows;
  std::string_view material;
  Polygons* current = nullptr;
  size_t triangles = 0;
  bool in_object = false;
  bool in_group = false;
  for (Scanner scanner(text); !scanner.done(); scanner.next_line()) {
    const std::string_view keyword = scanner.word();
    if (is_keyword(keyword, "v")) {
      read_vertex(scanner);
    } else if (is_keyword(keyword, "f")) {
      if (!(group.empty() || in_object || in_group)) continue;
      if (!current) {
        const auto [row, fresh] = rows.try_emplace(material, materials.size());
        if (fresh) materials.emplace_back(material), polygons_.emplace_back();
        current = &polygons_[row->second];
      }
      triangles += read_face(scanner, *current);
      if (triangles > most_triangles) {
        scanner.fail("more than the limit of " + std::to_string(most_triangles) + " triangles: decimate the mesh");
      }
    } else if (is_keyword(keyword, "vt")) {
      for (int k = 0; k < 2; ++k) {
        const std::string_view word = scanner.word();
        const double value = word.empty() ? 0 : scanner.number(word);
        texels_.push_back(std::isfinite(value) ? value : 0);
      }
    } else if (is_keyword(keyword, "vn")) {
      read_normal(scanner);
    } else if (is_keyword(keyword, "o")) {
      in_object = groups.emplace_back(scanner.rest()) == group;
      in_group = false;
    } else if (is_keyword(keyword, "g")) {
      in_group = names_group(groups.emplace_back(scanner.rest()), group);
    } else if (is_keyword(keyword, "usemtl")) {
      material = scanner.rest(), current = nullptr;
    } else if (is_keyword(keyword, "mtllib")) {
      libraries.emplace_back(scanner.rest());
    } else if (!keyword.empty()) {
      skip(scanner, keyword);
    }
  }
  if (size_t(reach_.index) > positions_.size() / 3) {
    throw std::invalid_argument("line " + std::to_string(reach_.line) + ": a face names vertex " +
                                std::to_string(reach_.index) + ", but the file has " +
                                std::to_string(positions_.size() / 3));
  }
  if (!colors_.empty()) colors_.resize(positions_.size(), 1.0);
}

void ObjFile::read_vertex(Scanner& scanner) {
  for (int k = 0; k < 3; ++k) positions_.push_back(scanner.finite_number(scanner.word()));
  std::array<double, 3> extra{};  // a weight, or a colour
  for (double& value : extra) {
    const std::string_view word = scanner.word();
    if (word.empty()) return;
    value = scanner.number(word);
  }
  colors_.resize(positions_.size() - 3, 1.0);
  colors_.insert(colors_.end(), extra.begin(), extra.end());
}

// A normal bears on no shape, so a damaged one, such as the -1.#IND00 of Windows, is only zero.
void ObjFile::read_normal(Scanner& scanner) {
  std::array<double, 3> normal{};
  try {
    for (double& value : normal) value = scanner.finite_number(scanner.word());
  } catch (const std::invalid_argument&) {
    normal = {};
  }
  normals_.insert(normals_.end(), normal.begin(), normal.end());
}

size_t ObjFile::read_face(Scanner& scanner, Polygons& polygons) {
  int32_t size = 0;
  for (std::string_view word = scanner.word(); !word.empty(); word = scanner.word(), ++size) {
    std::string_view left = word;
    int32_t vertex = 0, texel = 0, normal = 0;
    if (!take_index(left, vertex) || !(left.empty() || left.front() == '/')) {
      scanner.fail(Scanner::quoted(word) + " is not a face's corner, such as 7 or 7/2/5");
    }
    if (!left.empty()) left.remove_prefix(1), take_index(left, texel);
    if (!left.empty()) left.remove_prefix(1), take_index(left, normal);
    const int64_t position = vertex < 0 ? int64_t(positions_.size() / 3) + vertex : vertex - 1;
    if (position < 0) scanner.fail("there is no vertex " + std::to_string(vertex) + ": they count from 1");
    if (vertex > reach_.index) reach_ = {vertex, scanner.line()};
    polygons.corners.push_back(int32_t(position));
    polygons.texels.push_back(texel < 0 ? int32_t(texels_.size() / 2) + texel : texel - 1);
    polygons.normals.push_back(normal < 0 ? int32_t(normals_.size() / 3) + normal : normal - 1);
  }
  if (size < 3 && skipped.empty()) skipped = "line " + std::to_string(scanner.line()) + ": a face of under 3 corners";
  polygons.sizes.push_back(size);
  return std::max(size - 2, 0);
}

void ObjFile::skip(Scanner& scanner, std::string_view keyword) {
  if (std::ranges::any_of(kPassedOver, [&](std::string_view known) { return is_keyword(keyword, known); })) return;
  // Anything but a plain word may be a damaged vertex, and to skip one would renumber all the rest.
  const auto is_letter = [](char c) { return c == '_' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z'); };
  if (!std::ranges::all_of(keyword, is_letter) && keyword != "curv2") {
    scanner.fail(Scanner::quoted(keyword) + " is not an OBJ statement");
  }
  if (skipped.empty()) skipped = "line " + std::to_string(scanner.line()) + ": " + Scanner::quoted(keyword);
}

std::vector<Soup> ObjFile::soups(const std::vector<bool>& textured) const {
  if (textured.size() != polygons_.size()) throw std::invalid_argument("give one flag for each material");
  std::vector<Soup> result(polygons_.size());
  std::vector<int32_t> first_copy(positions_.size() / 3, -1);
  std::vector<VertexKey> copied;  // for each vertex of the soup
  for (size_t row = 0; row < polygons_.size(); ++row) {
    const Polygons& polygons = polygons_[row];
    Soup& soup = result[row];
    const auto has_texel = [&](int32_t texel) { return texel >= 0 && size_t(texel) < texels_.size() / 2; };
    const bool with_uv = textured[row] && std::ranges::any_of(polygons.texels, has_texel);
    const auto has_normal = [&](int32_t normal) { return normal >= 0 && size_t(normal) < normals_.size() / 3; };
    const bool with_normals = std::ranges::any_of(polygons.normals, has_normal);
    std::unordered_map<VertexKey, int32_t, VertexKeyHash> seam_copies;
    copied.clear();
    soup.faces = triangulate(positions_, polygons.corners, polygons.sizes);
    for (int32_t& corner : soup.faces) {
      const size_t vertex = polygons.corners[corner];
      const int32_t texel = with_uv && has_texel(polygons.texels[corner]) ? polygons.texels[corner] : -1;
      VertexKey key{int32_t(vertex), texel};
      if (const int32_t normal = polygons.normals[corner]; has_normal(normal)) {
        std::copy_n(&normals_[3 * size_t(normal)], 3, key.normal.begin());
      }
      int32_t* copy = &first_copy[vertex];
      if (*copy >= 0 && copied[*copy] != key) copy = &seam_copies.try_emplace(key, -1).first->second;
      if (*copy < 0) {
        *copy = int32_t(copied.size());
        copied.push_back(key);
        if (with_normals) soup.normals.insert(soup.normals.end(), key.normal.begin(), key.normal.end());
        for (size_t k = 0; k < 3; ++k) soup.vertices.push_back(positions_[3 * vertex + k]);
        for (size_t k = 0; k < 3 && !colors_.empty(); ++k) soup.colors.push_back(colors_[3 * vertex + k]);
        for (size_t k = 0; k < 2 && with_uv; ++k) soup.uv.push_back(texel < 0 ? 0 : texels_[2 * size_t(texel) + k]);
      }
      corner = *copy;
    }
    for (const int32_t vertex : polygons.corners) first_copy[vertex] = -1;
  }
  return result;
}

}  // namespace kitbash::formats
