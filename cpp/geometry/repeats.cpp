#include "geometry/repeats.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "parallel/pool.hpp"

namespace kitbash {
namespace {

using Corners = std::array<std::array<double, 3>, 3>;

std::uint64_t mixed(std::uint64_t bits) {
  bits = (bits ^ bits >> 32) * 0x9e3779b97f4a7c15;  // 2^64 over the golden ratio
  return bits ^ bits >> 29;
}

// A sum, so the corners' order does not matter. Adding zero turns -0 into 0.
std::uint32_t hash_of(const Corners& corners) {
  std::uint64_t total = 0;
  for (const auto& corner : corners) {
    std::uint64_t hash = 0;
    for (const double coordinate : corner) hash = mixed(hash + std::bit_cast<std::uint64_t>(coordinate + 0.0));
    total += hash;
  }
  return static_cast<std::uint32_t>(mixed(total));
}

}  // namespace

std::vector<std::int32_t> distinct_faces(std::span<const Vec3d> vertices, std::span<const Face> faces) {
  constexpr std::size_t kFacesPerTask = 8192;
  constexpr std::size_t kMostProbes = 16;  // keeps the time linear; a repeat that slips through does no harm
  constexpr std::size_t kLookAhead = 16;   // faces: about the latency of memory
  const auto corners = [&](std::size_t row) {
    Corners found;
    for (int k = 0; k < 3; ++k) {
      const Vec3d vertex = vertices[faces[row].corner[k]];
      found[k] = {vertex.x, vertex.y, vertex.z};
    }
    return found;
  };
  std::vector<std::uint32_t> hashes(faces.size() + kLookAhead);
  parallel_for(faces.size(), kFacesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row) hashes[row] = hash_of(corners(row));
  });

  const std::size_t mask = std::bit_ceil(2 * faces.size()) - 1;
  std::vector<std::int32_t> table(mask + kMostProbes, -1), kept;
  kept.reserve(faces.size());
  for (std::size_t row = 0; row < faces.size(); ++row) {
    __builtin_prefetch(&table[hashes[row + kLookAhead] & mask]);
    const auto same = [&](std::int32_t other) {
      return hashes[other] == hashes[row] && std::ranges::is_permutation(corners(other), corners(row));
    };
    const std::span probed(&table[hashes[row] & mask], kMostProbes);
    const auto place = std::ranges::find_if(probed, [&](std::int32_t other) { return other < 0 || same(other); });
    if (place != probed.end() && *place >= 0) continue;
    kept.push_back(static_cast<std::int32_t>(row));
    if (place != probed.end()) *place = kept.back();
  }
  return kept;
}

}  // namespace kitbash
