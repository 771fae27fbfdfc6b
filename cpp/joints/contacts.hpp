// Where the elements of a mesh come near each other. An element is a run of faces, with a run of points that lie on it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/bvh.hpp"

namespace kitbash {

struct SampledElements {
  std::span<const Vec3d> vertices;
  std::span<const Face> faces;
  std::span<const Vec3d> points;
  std::span<const std::int64_t> face_starts;   // one for each element, and the end
  std::span<const std::int64_t> point_starts;  // the same
  std::span<const double> margins;             // two elements are near within the lesser of theirs
};

// A point of one element that is near another element, or buried in it.
struct NearPoint {
  std::int64_t point;
  std::int64_t face;  // the other element's nearest
  Vec3d closest;      // on that face
  bool buried;        // rays from the point along +-kProbe both meet the back of a face of the other element
};

constexpr Vec3d kProbe{0.48, 0.6, 0.64};  // along no wall of an ordinary mesh

// In order of the other element, then of the point. Throws std::invalid_argument unless the starts rise from zero to
// the number of faces and of points, and every element has a face.
std::vector<NearPoint> near_points(const SampledElements& elements);

}  // namespace kitbash
