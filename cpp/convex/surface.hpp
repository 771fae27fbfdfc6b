// A triangle soup, as the judge of whether a convex piece takes in empty space.
#pragma once

#include <optional>

#include "convex/cut.hpp"
#include "geometry/bvh.hpp"

namespace kitbash::convex {

// A point of a piece that is empty space, and its distance from the soup.
struct Hollow {
  Point point;
  double depth;
};

// A soup has no inside. A point is taken for solid if it is near a triangle, or if no ray from it escapes.
class Surface {
 public:
  // An enclosed point farther than `deepest` from every triangle is empty all the same: it is in a closed compartment.
  Surface(const Soup& soup, double deepest);

  // From now on, each of `points` that is empty by more than `margin` is a hollow of any piece that holds it.
  void keep_free(const std::vector<Point>& points, double margin);

  // A point of `piece` that is empty by more than `tolerance`, if one is found. Its faces are searched down to patches
  // about as wide as `tolerance`. If `deep`, the search goes on among the faces' centres for the deepest.
  std::optional<Hollow> hollow(const Polytope& piece, double tolerance, bool deep) const;

  double distance(const Point& point) const;
  bool is_empty(const Point& point, double tolerance) const;  // by more than `tolerance`

 private:
  std::int32_t nearest(const Point& point, std::int32_t guess) const;
  double distance(const Point& point, std::int32_t slot) const;
  std::optional<Hollow> kept_free_in(const Polytope& piece) const;
  bool solid(const Point& point, double depth) const;
  std::optional<Hollow> hollow(const Triangle& patch, double tolerance, std::int32_t guess) const;

  Bvh bvh_;
  double deepest_;
  std::vector<Hollow> kept_free_;  // the deepest first
};

}  // namespace kitbash::convex
