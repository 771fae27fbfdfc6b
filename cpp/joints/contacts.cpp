#include "joints/contacts.hpp"

#include <algorithm>
#include <stdexcept>

#include "geometry/queries.hpp"
#include "parallel/pool.hpp"

namespace kitbash {
namespace {

struct ElementBox {
  Vec3d lower{kInfinity, kInfinity, kInfinity};
  Vec3d upper{-kInfinity, -kInfinity, -kInfinity};

  void add(Vec3d point) {
    lower = lesser(lower, point);
    upper = greater(upper, point);
  }
  double distance_to(Vec3d point) const { return root(squared_distance_to_box(point, lower, upper)); }
  double distance_to(const ElementBox& other) const {
    return norm(greater(greater(lower - other.upper, other.lower - upper), Vec3d{0, 0, 0}));
  }
};

void check_starts(std::span<const std::int64_t> starts, std::size_t elements, std::size_t total) {
  const bool spans_all = starts.size() == elements + 1 && starts.front() == 0 && std::size_t(starts.back()) == total;
  if (!spans_all || !std::ranges::is_sorted(starts)) {
    throw std::invalid_argument("The starts must rise from zero to the number of rows, with one for each element.");
  }
}

// The corners of one element's faces, three in a row.
std::vector<Vec3d> corners_of(const SampledElements& elements, std::size_t element) {
  std::vector<Vec3d> corners;
  for (std::int64_t face = elements.face_starts[element]; face < elements.face_starts[element + 1]; ++face) {
    for (const std::int64_t vertex : elements.faces[face].corner) {
      if (std::size_t(vertex) >= elements.vertices.size()) {
        throw std::invalid_argument("A face names a vertex that is not there.");
      }
      corners.push_back(elements.vertices[vertex]);
    }
  }
  return corners;
}

bool meets_back(const Bvh& bvh, const std::vector<Vec3d>& corners, Vec3d point, Vec3d direction) {
  const RayHit hit = cast_ray(bvh, point, direction);
  if (hit.face < 0) return false;
  const Vec3d* triangle = &corners[3 * std::size_t(hit.face)];
  return dot(cross(triangle[1] - triangle[0], triangle[2] - triangle[0]), direction) > 0;
}

// The points of all other elements that are near `target`. `point_boxes` bounds each element's points.
std::vector<NearPoint> points_near(const SampledElements& elements, std::size_t target,
                                   const std::vector<ElementBox>& point_boxes) {
  const std::vector<Vec3d> corners = corners_of(elements, target);
  std::vector<Face> faces;
  for (std::int64_t first = 0; first < std::int64_t(corners.size()); first += 3) {
    faces.push_back({{first, first + 1, first + 2}});
  }
  const Bvh bvh(corners, faces);
  ElementBox box;
  for (const Vec3d corner : corners) box.add(corner);

  std::vector<std::int64_t> rows;
  std::vector<Vec3d> queries;
  std::vector<double> margins;
  for (std::size_t other = 0; other < point_boxes.size(); ++other) {
    const double margin = lesser(elements.margins[target], elements.margins[other]);
    if (other == target || box.distance_to(point_boxes[other]) > margin) continue;
    for (std::int64_t row = elements.point_starts[other]; row < elements.point_starts[other + 1]; ++row) {
      if (box.distance_to(elements.points[row]) > margin) continue;
      rows.push_back(row);
      queries.push_back(elements.points[row]);
      margins.push_back(margin);
    }
  }
  std::vector<Vec3d> closest(rows.size());
  std::vector<double> distances(rows.size());
  std::vector<std::int64_t> nearest(rows.size());
  closest_points(bvh, queries, closest.data(), distances.data(), nearest.data());

  std::vector<NearPoint> near;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool buried = box.distance_to(queries[i]) == 0 && meets_back(bvh, corners, queries[i], kProbe) &&
                        meets_back(bvh, corners, queries[i], -kProbe);
    if (buried || distances[i] <= margins[i]) {
      near.push_back({rows[i], elements.face_starts[target] + nearest[i], closest[i], buried});
    }
  }
  return near;
}

}  // namespace

std::vector<NearPoint> near_points(const SampledElements& elements) {
  const std::size_t count = elements.margins.size();
  check_starts(elements.face_starts, count, elements.faces.size());
  check_starts(elements.point_starts, count, elements.points.size());
  check_points(elements.points, "points");
  std::vector<ElementBox> point_boxes(count);
  for (std::size_t element = 0; element < count; ++element) {
    for (std::int64_t row = elements.point_starts[element]; row < elements.point_starts[element + 1]; ++row) {
      point_boxes[element].add(elements.points[row]);
    }
  }
  std::vector<std::vector<NearPoint>> by_target(count);
  parallel_for(count, [&](std::size_t target) { by_target[target] = points_near(elements, target, point_boxes); });
  std::vector<NearPoint> all;
  for (const auto& near : by_target) all.insert(all.end(), near.begin(), near.end());
  return all;
}

}  // namespace kitbash
