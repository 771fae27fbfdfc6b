// A Bvh seen one branch at a time, as boxes and triangles in the mesh's own frame. The Bvh must outlive it.
#pragma once

#include "collision/convex.hpp"
#include "geometry/bvh.hpp"

namespace kitbash::collision {

struct Branch {
  Shape shape;
  bool triangle;
  int id;     // below Hierarchy::size(), and different for each branch
  int below;  // under a box: a node's index, or ~index of a leaf
};

class Hierarchy {
 public:
  static constexpr int kMostChildren = kWidth;

  struct Children {
    std::array<Branch, kMostChildren> branches;
    int count = 0;

    const Branch* begin() const { return branches.data(); }
    const Branch* end() const { return begin() + count; }
  };

  struct Nearest {
    double distance;
    int slot;
  };

  explicit Hierarchy(const Bvh& bvh);

  const Branch& root() const { return root_; }
  int size() const { return first_triangle_ + kWidth * static_cast<int>(bvh_->leaf_count()); }
  Children children(const Branch& box) const;
  Nearest nearest(const Point& point) const;
  double distance(int slot, const Point& point) const;  // to the triangle in that slot of the Bvh

 private:
  Point in_mesh(Vec3f point) const;
  Shape box(Vec3f low, Vec3f high) const;
  Shape triangle(int slot) const;

  const Bvh* bvh_;
  int first_triangle_;
  Branch root_;
};

}  // namespace kitbash::collision
