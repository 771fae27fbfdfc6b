#include "collision/convex.hpp"

namespace kitbash::collision {
namespace {

constexpr int kMostIterations = 32;  // polytopes this small take under ten; more means rounding has stalled it
constexpr double kFlat = 1e-24;      // squared sine below which a simplex has lost a dimension

using Simplex = std::array<Point, 4>;

// A point of a simplex, as a blend of its vertices.
struct Blend {
  std::array<double, 4> weights{};
  Point point;
  double squared = kEndless;

  void keep_nearer(const Blend& other) {
    if (other.squared < squared) *this = other;
  }
};

Blend blend(const Simplex& w, const std::array<double, 4>& weights) {
  const Point point = weights[0] * w[0] + weights[1] * w[1] + weights[2] * w[2] + weights[3] * w[3];
  return {weights, point, squared_norm(point)};
}

Blend nearest_on_edge(const Simplex& w, int i, int j) {
  const Point edge = w[j] - w[i];
  const double length = squared_norm(edge);
  std::array<double, 4> weights{};
  weights[j] = length > 0 ? std::clamp(-dot(w[i], edge) / length, 0.0, 1.0) : 1.0;
  weights[i] = 1 - weights[j];
  return blend(w, weights);
}

// The newest vertex, `k`, is nearer along the search direction than the others, so the edge opposite it is skipped.
Blend nearest_on_face(const Simplex& w, int i, int j, int k) {
  const Point u = w[i] - w[k], v = w[j] - w[k], normal = cross(u, v);
  const double area = squared_norm(normal);
  if (area > kFlat * squared_norm(u) * squared_norm(v)) {
    std::array<double, 4> weights{};
    weights[i] = dot(cross(v, w[k]), normal) / area;
    weights[j] = dot(cross(w[k], u), normal) / area;
    weights[k] = 1 - weights[i] - weights[j];
    if (weights[i] >= 0 && weights[j] >= 0 && weights[k] >= 0) return blend(w, weights);
  }
  Blend best = nearest_on_edge(w, i, k);
  best.keep_nearer(nearest_on_edge(w, j, k));
  return best;
}

Blend nearest_in_tetrahedron(const Simplex& w) {
  const Point u = w[0] - w[3], v = w[1] - w[3], t = w[2] - w[3];
  const double volume = dot(u, cross(v, t));
  std::array<double, 4> weights{-1, -1, -1, -1};
  if (volume * volume > kFlat * squared_norm(u) * squared_norm(v) * squared_norm(t)) {
    weights = {-dot(w[3], cross(v, t)) / volume, -dot(w[3], cross(t, u)) / volume, -dot(w[3], cross(u, v)) / volume, 0};
    weights[3] = 1 - weights[0] - weights[1] - weights[2];
  }
  if (std::ranges::min(weights) >= 0) return blend(w, weights);
  Blend best;
  for (int i = 0; i < 3; ++i) {
    if (weights[i] < 0) best.keep_nearer(nearest_on_face(w, (i + 1) % 3, (i + 2) % 3, 3));
  }
  return best;
}

Blend nearest_to_origin(const Simplex& w, int count) {
  if (count == 1) return blend(w, {1, 0, 0, 0});
  return count == 2 ? nearest_on_edge(w, 0, 1) : count == 3 ? nearest_on_face(w, 0, 1, 2) : nearest_in_tetrahedron(w);
}

Point support(const Hull& hull, const Point& direction, Corner& corner) {
  double best = -kEndless;
  corner = {Point{}, 0};
  for (int index = 0; const Affine& map : hull.maps) {
    const Point turned = map.linear.transposed_times(direction), local = hull.shape.farthest(turned);
    const double along = dot(turned, local) + dot(direction, map.shift);
    if (along > best) best = along, corner = {local, index};
    ++index;
  }
  return hull.maps[corner.map] * corner.local;
}

}  // namespace

Gap gap(const Hull& first, const Hull& second, Point direction, double apart, double near, double precision) {
  Gap result;
  result.lower = -kEndless, result.upper = kEndless, result.count = 0;
  result.direction = squared_norm(direction) > 0 ? direction : Point{1, 0, 0};
  direction = result.direction;
  double length = norm(direction);
  Simplex w;
  w.fill(Point{});
  for (int iteration = 0; iteration < kMostIterations && result.count < 4; ++iteration) {
    const int newest = result.count;
    w[newest] = support(first, -direction, result.first[newest]) - support(second, direction, result.second[newest]);
    if (const double along = dot(w[newest], direction) / length; along > result.lower) {
      result.lower = along, result.direction = direction;
    }
    if (result.lower > apart || result.upper - result.lower <= precision) break;

    const Blend nearest = nearest_to_origin(w, newest + 1);
    length = std::sqrt(nearest.squared);
    if (!(length < result.upper)) break;
    result.upper = length, direction = nearest.point, result.count = 0;
    for (int i = 0; i <= newest; ++i) {
      if (nearest.weights[i] <= 0) continue;
      const int kept = result.count++;
      w[kept] = w[i], result.weights[kept] = nearest.weights[i];
      result.first[kept] = result.first[i], result.second[kept] = result.second[i];
    }
    if (length <= std::max(near, precision)) break;
  }
  return result;
}

}  // namespace kitbash::collision
