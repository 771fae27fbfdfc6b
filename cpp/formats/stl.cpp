#include "formats/stl.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "formats/scanner.hpp"

namespace kitbash::formats {
namespace {

constexpr size_t kHeader = 84, kFacet = 50, kNormal = 12;  // bytes
static_assert(std::endian::native == std::endian::little);

using Corner = std::array<double, 3>;

void check_count(size_t triangles, size_t most) {
  if (triangles > most) {
    throw std::invalid_argument("more than the limit of " + std::to_string(most) + " triangles: decimate the mesh");
  }
}

// One vertex for each distinct corner(i), through an open-addressed table that is never full.
template <class Corners>
Soup weld(size_t count, const Corners& corner) {
  Soup soup;
  soup.faces.reserve(count);
  std::vector<int32_t> table(std::bit_ceil(count + count / 4 + 1), -1);
  for (size_t i = 0; i < count; ++i) {
    if (i % kBetweenChecks == 0) check_interrupt();
    const Corner point = corner(i);
    uint64_t hash = 0;
    for (const double value : point) {
      hash ^= std::bit_cast<uint64_t>(value + 0.0);  // adding zero turns -0 into +0
      hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15ull;
    }
    size_t slot = (hash ^ hash >> 32) & (table.size() - 1);
    while (table[slot] >= 0 && !std::equal(point.begin(), point.end(), &soup.vertices[3 * size_t(table[slot])])) {
      slot = (slot + 1) & (table.size() - 1);
    }
    if (table[slot] < 0) {
      table[slot] = int32_t(soup.vertices.size() / 3);
      soup.vertices.insert(soup.vertices.end(), point.begin(), point.end());
    }
    soup.faces.push_back(table[slot]);
  }
  return soup;
}

}  // namespace

Soup read_binary_stl(std::string_view bytes, size_t most_triangles) {
  if (bytes.size() < kHeader) throw std::invalid_argument("too short for an STL file");
  uint32_t stated = 0;
  std::memcpy(&stated, bytes.data() + kHeader - sizeof stated, sizeof stated);
  const size_t held = (bytes.size() - kHeader) / kFacet;
  if (stated > held) {
    throw std::invalid_argument("cut short, or not an STL file: it states " + std::to_string(stated) +
                                " triangles and holds " + std::to_string(held));
  }
  const size_t count = stated ? stated : held;  // streaming exporters leave the count at zero
  check_count(count, most_triangles);
  return weld(3 * count, [&](size_t i) {
    float xyz[3];
    std::memcpy(xyz, bytes.data() + kHeader + i / 3 * kFacet + kNormal + i % 3 * sizeof xyz, sizeof xyz);
    if (!std::ranges::all_of(xyz, [](float value) { return std::isfinite(value); })) {
      throw std::invalid_argument("triangle " + std::to_string(i / 3 + 1) + " has a coordinate that is not finite");
    }
    return Corner{xyz[0], xyz[1], xyz[2]};
  });
}

Soup read_ascii_stl(std::string_view text, size_t most_triangles) {
  std::vector<Corner> corners;
  bool ended = false;
  Scanner scanner(text);
  for (; !scanner.done(); scanner.next_line()) {
    for (std::string_view word = scanner.word(); !word.empty(); word = scanner.word()) {
      if (is_keyword(word, "vertex")) {
        for (double& value : corners.emplace_back()) value = scanner.finite_number(scanner.word());
        check_count(corners.size() / 3, most_triangles);
        ended = false;
      } else if (is_keyword(word, "endfacet") && corners.size() % 3) {
        scanner.fail("a facet does not have three vertices");
      } else if (is_keyword(word, "endsolid") || is_keyword(word, "end")) {
        ended = true;
        break;  // the rest of the line is the solid's name
      } else if (is_keyword(word, "solid")) {
        break;
      }
    }
  }
  if (corners.size() % 3 || (!corners.empty() && !ended)) scanner.fail("cut short: there is no 'endsolid'");
  return weld(corners.size(), [&](size_t i) { return corners[i]; });
}

}  // namespace kitbash::formats
