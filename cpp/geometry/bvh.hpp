// A bounding volume hierarchy over a triangle soup, with 16 children to a node and 16 triangles to a leaf.
//
// It is stored in single precision in the tree's own frame, where the mesh lies within [-1, 1]^3. Answers are
// therefore good to about 1e-7 of the mesh's size, wherever the mesh is and whatever its unit.
#pragma once

#include <cstdint>
#include <span>

#include "geometry/pages.hpp"
#include "geometry/triangle.hpp"

namespace kitbash {

constexpr int kWidth = 16;
constexpr int kMaxDepth = 64;                 // nodes on a path from the root
constexpr double kLargestCoordinate = 1e150;  // a double holds its square
constexpr double kFarthest = 1e9;  // in the tree's units: from here all triangles are equally near to a float

constexpr std::int32_t kNoSlot = -1;

// Infinite for an inverted box.
template <class T>
KITBASH_INLINE T squared_distance_to_box(Vec3<T> point, Vec3<T> lower, Vec3<T> upper) {
  const Vec3<T> gap = point - greater(lesser(point, upper), lower);
  return dot(gap, gap);
}

// Node 0 is the root, and a node comes before its children. Unused lanes come last and hold an inverted box.
struct alignas(64) Node {
  float lower[3][kWidth], upper[3][kWidth];  // [axis][lane]
  std::int32_t child[kWidth];                // a node's index, or ~index of a leaf

  KITBASH_INLINE bool used(int lane) const { return lower[0][lane] <= upper[0][lane]; }
  KITBASH_INLINE Vec3f low(int lane) const { return {lower[0][lane], lower[1][lane], lower[2][lane]}; }
  KITBASH_INLINE Vec3f high(int lane) const { return {upper[0][lane], upper[1][lane], upper[2][lane]}; }
};

// Unused lanes repeat the last triangle. A triangle's slot is its leaf's index times kWidth, plus its lane.
struct alignas(64) Leaf {
  float corners[3][3][kWidth];  // [corner][axis][lane]
  std::int32_t face[kWidth];    // rows of the mesh's faces

  KITBASH_INLINE bool used(int lane) const { return lane == 0 || face[lane] != face[lane - 1]; }
  KITBASH_INLINE Vec3f corner(int k, int lane) const {
    return {corners[k][0][lane], corners[k][1][lane], corners[k][2][lane]};
  }
};

// The same leaf as closest-point queries read it: row i holds the i-th number of each lane's Triangle.
struct alignas(64) FramedLeaf {
  static constexpr int kRows = sizeof(Triangle<float>) / sizeof(float);
  float rows[kRows][kWidth];

  // `row` gives a row's number, or numbers, by its index.
  template <class T, class ReadRow>
  KITBASH_INLINE static Triangle<T> read_rows(const ReadRow& row) {
    return {{row(0), row(1), row(2)},
            {{row(3), row(4), row(5)}, {row(6), row(7), row(8)}, {row(9), row(10), row(11)}},
            row(12),
            row(13),
            row(14),
            row(15),
            row(16)};
  }

  // `read` takes the address of a number in the row it is to read.
  template <class T, class Read>
  KITBASH_INLINE Triangle<T> read_from(int lane, const Read& read) const {
    return read_rows<T>([&](int row) { return read(&rows[row][lane]); });
  }
};

// What a kernel needs of a Bvh: plain pointers, to the host's memory or a device's.
struct Tree {
  const Node* nodes;
  const Leaf* leaves;
  const FramedLeaf* framed;
  Vec3d centre;  // of the tree's frame, in the mesh's
  double unit;   // the tree's unit of length in the mesh's: a power of two
  int depth;     // the most nodes on a path from the root
  int leaf_count;

  KITBASH_INLINE Vec3d to_tree(Vec3d point) const { return (1 / unit) * (point - centre); }
  KITBASH_INLINE Vec3d to_mesh(Vec3d point) const { return centre + unit * point; }
  // As to_tree(), but draws a very distant point in, so that its squared distance is a finite float.
  KITBASH_INLINE Vec3f to_query(Vec3d point) const {
    const Vec3d local = to_tree(point);
    return (max_norm(local) > kFarthest ? (kFarthest / max_norm(local)) * local : local).as<float>();
  }
  KITBASH_INLINE std::int32_t face(std::uint32_t slot) const { return leaves[slot / kWidth].face[slot % kWidth]; }
  KITBASH_INLINE Triangle<float> triangle(std::uint32_t slot) const {
    return framed[slot / kWidth].read_from<float>(slot % kWidth, LoadOne{});
  }
  // In the mesh's frame, for a point in the tree's.
  KITBASH_INLINE Vec3d closest_on(std::uint32_t slot, Vec3f point) const {
    const Triangle<float> nearest = triangle(slot);
    return to_mesh(closest_point(nearest, project(nearest, point)).as<double>());
  }
};

struct Face {
  std::int64_t corner[3];
};

class Bvh {
 public:
  // Throws std::invalid_argument if there is no face, or if one names a vertex that is missing or not finite.
  // Degenerate triangles count as the segments or points they are, and a repeated one is stored once.
  // The tree does not depend on the number of threads.
  Bvh(std::span<const Vec3d> vertices, std::span<const Face> faces);

  const Tree& tree() const { return tree_; }
  std::size_t node_count() const { return node_count_; }
  std::size_t leaf_count() const { return tree_.leaf_count; }

 private:
  Pages<Node> nodes_;
  Pages<Leaf> leaves_;
  Pages<FramedLeaf> framed_;
  std::size_t node_count_;
  Tree tree_;
};

}  // namespace kitbash
