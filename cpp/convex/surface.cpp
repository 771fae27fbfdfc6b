#include "convex/surface.hpp"

#include <algorithm>

#include "geometry/kernels.hpp"
#include "geometry/queries.hpp"

namespace kitbash::convex {
namespace {

Bvh tree_of(const Soup& soup) {
  std::vector<Vec3d> vertices;
  std::vector<Face> faces;
  for (const Triangle& triangle : soup) {
    const auto first = std::int64_t(vertices.size());
    faces.push_back({{first, first + 1, first + 2}});
    for (const Point& corner : triangle) vertices.push_back(corner);
  }
  return Bvh(vertices, faces);
}

// The axes, along which furniture opens, then the diagonals. All are a little askew, so as not to run along a seam.
constexpr Vec3d kWaysOut[] = {{1, .03, .02},   {-1, .02, -.03}, {.02, 1, .03},  {-.03, -1, .02}, {.03, -.02, 1},
                              {-.02, .03, -1}, {1, .9, 1.1},    {1, .9, -1.1},  {1, -.9, 1.1},   {1, -.9, -1.1},
                              {-1, .9, 1.1},   {-1, .9, -1.1},  {-1, -.9, 1.1}, {-1, -.9, -1.1}};

}  // namespace

Surface::Surface(const Soup& soup, double deepest) : bvh_(tree_of(soup)), deepest_(deepest) {}

std::int32_t Surface::nearest(const Point& point, std::int32_t guess) const {
  const Vec3f query = bvh_.tree().to_query(point);
  KITBASH_DISPATCH(find_nearest)(bvh_.tree(), &query, 1, &guess);
  return guess;
}

double Surface::distance(const Point& point, std::int32_t slot) const {
  const Tree& tree = bvh_.tree();
  const Vec3f query = tree.to_query(point);
  const auto triangle = tree.triangle(slot);
  return tree.unit * norm(closest_point(triangle, project(triangle, query)) - query);
}

double Surface::distance(const Point& point) const { return distance(point, nearest(point, kNoSlot)); }

bool Surface::solid(const Point& point, double depth) const {
  const auto blocked = [&](Vec3d way) { return cast_ray(bvh_, point, way, kInfinity, true).face >= 0; };
  return depth <= deepest_ && std::ranges::all_of(kWaysOut, blocked);
}

bool Surface::is_empty(const Point& point, double tolerance) const {
  const double depth = distance(point);
  return depth > tolerance && !solid(point, depth);
}

void Surface::keep_free(const std::vector<Point>& points, double margin) {
  for (const Point& point : points) {
    if (const double depth = distance(point); depth > margin && !solid(point, depth))
      kept_free_.push_back({point, depth});
  }
  std::ranges::stable_sort(kept_free_, std::greater{}, &Hollow::depth);
}

std::optional<Hollow> Surface::kept_free_in(const Polytope& piece) const {
  const Box box = bounds(piece.vertices);
  for (const Hollow& free : kept_free_) {
    const auto behind = [&](const auto& face) {
      return dot(piece.normal(face), free.point - piece.vertices[face[0]]) <= 0;
    };
    if (box.distance(free.point) == 0 && std::ranges::all_of(piece.faces, behind)) return free;
  }
  return {};
}

std::optional<Hollow> Surface::hollow(const Polytope& piece, double tolerance, bool deep) const {
  Point middle{};
  for (const Point& vertex : piece.vertices) middle += vertex / double(piece.vertices.size());
  std::optional<Hollow> found = kept_free_in(piece);
  if (found) found->depth += tolerance;  // so that it ranks among the hollows that the tolerance does not allow
  if (found && !deep) return found;
  const auto probe = [&](const Point& point) {
    const double depth = distance(point);
    if (depth > (found ? found->depth : tolerance) && !solid(point, depth)) found = {point, depth};
    return found && !deep;
  };
  if (probe(middle)) return found;
  std::vector<Triangle> patches;
  for (const auto& [a, b, c] : piece.faces) {
    const Triangle& patch = patches.emplace_back(Triangle{piece.vertices[a], piece.vertices[b], piece.vertices[c]});
    const Point centre = (patch[0] + patch[1] + patch[2]) / 3;
    if (probe(centre) || (norm(centre - middle) > 2 * tolerance && probe((centre + middle) / 2))) return found;
  }
  for (std::size_t i = 0; i < patches.size() && !found; ++i) found = hollow(patches[i], tolerance, kNoSlot);
  return found;
}

std::optional<Hollow> Surface::hollow(const Triangle& patch, double tolerance, std::int32_t guess) const {
  const Point centre = (patch[0] + patch[1] + patch[2]) / 3;
  const std::int32_t slot = nearest(centre, guess);
  const double depth = distance(centre, slot);
  if (depth > tolerance && !solid(centre, depth)) return Hollow{centre, depth};

  int longest = 0;
  double radius = 0;
  const auto edge = [&](int k) { return squared_norm(patch[(k + 1) % 3] - patch[k]); };
  for (int k = 0; k < 3; ++k) {
    radius = std::max(radius, norm(patch[k] - centre));
    if (edge(k) > edge(longest)) longest = k;
  }
  // About an enclosed point, all is solid up to the nearest triangle; and the distance to one triangle is convex.
  if (radius <= tolerance + (depth > tolerance ? depth : tolerance - depth)) return {};
  if (std::ranges::all_of(patch, [&](const Point& corner) { return distance(corner, slot) <= tolerance; })) return {};

  const Point &from = patch[longest], &to = patch[(longest + 1) % 3], &apex = patch[(longest + 2) % 3];
  const Point half = (from + to) / 2;
  const auto found = hollow({from, half, apex}, tolerance, slot);
  return found ? found : hollow({half, to, apex}, tolerance, slot);
}

}  // namespace kitbash::convex
