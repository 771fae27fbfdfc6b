#include "export/shading.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "geometry/vec3.hpp"

namespace kitbash {
namespace {

constexpr std::size_t kMostNeighbours = 64;  // faces averaged at one position: a fan of thousands must stay linear
constexpr float kSameNormal = 0.99995F;      // cosine above which two corners of a vertex share one output vertex

// For each vertex, a number that it shares with the vertices at the same position.
std::vector<std::int32_t> weld(std::span<const double> vertices) {
  std::vector<std::pair<std::array<float, 3>, std::int32_t>> sorted(vertices.size() / 3);
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    for (int k = 0; k < 3; ++k) sorted[i].first[k] = static_cast<float>(vertices[3 * i + k]);
    sorted[i].second = static_cast<std::int32_t>(i);
  }
  std::sort(sorted.begin(), sorted.end());
  std::vector<std::int32_t> places(sorted.size());
  std::int32_t place = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    place += i && sorted[i].first != sorted[i - 1].first;
    places[sorted[i].second] = place;
  }
  return places;
}

}  // namespace

Shading shade(std::span<const double> vertices, std::span<const std::int32_t> faces, double crease) {
  const auto at = [&](std::size_t corner) {
    const double* xyz = &vertices[3 * std::size_t(faces[corner])];
    return Vec3d{xyz[0], xyz[1], xyz[2]};
  };
  std::vector<Vec3f> normals(faces.size() / 3);
  std::vector<double> weights(faces.size());  // by angle and area, or a narrow bevel would bend the panel beside it
  for (std::size_t face = 0; face < normals.size(); ++face) {
    const Vec3d corners[] = {at(3 * face), at(3 * face + 1), at(3 * face + 2)};
    const Vec3d across = cross(corners[1] - corners[0], corners[2] - corners[0]);
    const double sine = norm(across);
    normals[face] = sine > 0 && std::isfinite(sine) ? (across / sine).as<float>() : Vec3f{};
    for (int k = 0; k < 3; ++k) {
      const double cosine = dot(corners[(k + 1) % 3] - corners[k], corners[(k + 2) % 3] - corners[k]);
      weights[3 * face + k] = std::isfinite(sine) ? sine * std::atan2(sine, cosine) : 0;
    }
  }

  const std::vector<std::int32_t> places = weld(vertices);
  std::vector<std::size_t> starts(places.size() + 2, 0), corners(faces.size());
  for (const std::int32_t vertex : faces) ++starts[places[vertex] + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (std::size_t corner = 0; corner < faces.size(); ++corner) corners[starts[places[faces[corner]] + 1]++] = corner;

  Shading shading;
  shading.faces.resize(faces.size());
  const auto smooth = static_cast<float>(std::cos(crease));
  for (std::size_t place = 0; place < places.size(); ++place) {
    const std::size_t begin = starts[place], end = starts[place + 1], first = shading.sources.size();
    const std::size_t stride = 1 + (end - begin) / kMostNeighbours;
    for (std::size_t i = begin; i < end; ++i) {
      const Vec3f& own = normals[corners[i] / 3];
      Vec3d sum{};
      for (std::size_t j = begin + (i - begin) % stride; j < end; j += stride) {
        const Vec3f& other = normals[corners[j] / 3];
        const float cosine = dot(own, other);
        if (std::abs(cosine) >= smooth) sum += std::copysign(weights[corners[j]], cosine) * other.as<double>();
      }
      Vec3f normal = max_norm(own) == 0 ? Vec3f{0, 0, 1} : own;
      if (std::isnormal(dot(sum, sum))) normal = normalized(sum).as<float>();

      const std::int32_t source = faces[corners[i]];
      std::size_t out = std::max(first + kMostNeighbours, shading.sources.size()) - kMostNeighbours;
      const auto serves = [&] {
        const float* xyz = &shading.normals[3 * out];
        return shading.sources[out] == source && dot({xyz[0], xyz[1], xyz[2]}, normal) >= kSameNormal;
      };
      while (out < shading.sources.size() && !serves()) ++out;
      if (out == shading.sources.size()) {
        shading.sources.push_back(source);
        shading.normals.insert(shading.normals.end(), {normal.x, normal.y, normal.z});
      }
      shading.faces[corners[i]] = static_cast<std::int32_t>(out);
    }
  }
  return shading;
}

}  // namespace kitbash
