#include "geometry/bvh.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <stdexcept>
#include <string>

#include "geometry/binary_tree.hpp"
#include "geometry/repeats.hpp"
#include "parallel/pool.hpp"

namespace kitbash {
namespace {

constexpr std::size_t kMostFaces = 100'000'000;  // keeps slots within 32 bits, even with one triangle to a leaf
constexpr std::size_t kFacesPerTask = 8192, kLeavesPerTask = 128;

// Checks the mesh, and chooses the tree's frame from the vertices that faces use.
Tree frame_of(std::span<const Vec3d> vertices, std::span<const Face> faces) {
  if (faces.empty()) throw std::invalid_argument("The mesh has no triangles.");
  if (faces.size() > kMostFaces) throw std::invalid_argument("The mesh has over 100 million triangles. Decimate it.");
  Vec3d lower{kLargestCoordinate, kLargestCoordinate, kLargestCoordinate}, upper = -1.0 * lower;
  for (std::size_t row = 0; row < faces.size(); ++row) {
    for (const std::int64_t corner : faces[row].corner) {
      if (static_cast<std::uint64_t>(corner) >= vertices.size()) {
        throw std::invalid_argument("Face " + std::to_string(row) + " names vertex " + std::to_string(corner) +
                                    ", but the mesh has " + std::to_string(vertices.size()) + " vertices.");
      }
      const Vec3d vertex = vertices[corner];
      if (!(magnitude(vertex.x) + magnitude(vertex.y) + magnitude(vertex.z) < kLargestCoordinate)) {
        throw std::invalid_argument("Vertex " + std::to_string(corner) + " is not finite, or is beyond 1e150.");
      }
      lower = lesser(lower, vertex), upper = greater(upper, vertex);
    }
  }
  int exponent = 0;
  std::frexp(greater(0.5 * max_norm(upper - lower), 1 / kLargestCoordinate), &exponent);
  return {nullptr, nullptr, nullptr, 0.5 * (lower + upper), std::ldexp(1.0, exponent), 0, 0};
}

// Merges binary branches into wide nodes so that the nodes' total exposure is least (Ylitie et al. 2017).
class Collapse {
 public:
  explicit Collapse(const std::vector<Branch>& branches) : branches_(branches), costs_(branches.size()) {
    for (std::size_t i = branches.size(); i-- > 0;) {
      if (!branches[i].left) continue;
      Costs& costs = costs_[i];
      const Costs &left = costs_[branches[i].left], &right = costs_[branches[i].left + 1];
      costs.fill(kInfinity);
      for (int a = 0; a < kWidth - 1; ++a) {
        for (int b = 0; a + b + 1 < kWidth; ++b) costs[a + b + 1] = lesser(costs[a + b + 1], left[a] + right[b]);
      }
      costs[0] = branches[i].box.exposure() + costs[kWidth - 1];
      for (float& cost : costs) cost = lesser(cost, costs[0]);
    }
    add_node(0, 1);
  }

  std::vector<Node> nodes;
  std::vector<const Branch*> leaves;
  int depth = 0;

 private:
  using Costs = std::array<float, kWidth>;  // [k]: of a branch that may take k + 1 lanes of its parent

  // Lists the branches that take the `lanes` given to the two children of `index`.
  void share(std::int32_t index, int lanes, std::vector<std::int32_t>& members) const {
    const std::int32_t left = branches_[index].left;
    const auto cost = [&](int first) { return costs_[left][first - 1] + costs_[left + 1][lanes - first - 1]; };
    int first = 1;
    for (int other = 2; other < lanes; ++other) {
      if (cost(other) < cost(first)) first = other;
    }
    for (const auto& [child, given] : {std::pair{left, first}, std::pair{left + 1, lanes - first}}) {
      if (costs_[child][given - 1] < costs_[child][0]) {
        share(child, given, members);
      } else {
        members.push_back(child);
      }
    }
  }

  std::int32_t add_leaf(std::int32_t index) {
    leaves.push_back(&branches_[index]);
    return ~static_cast<std::int32_t>(leaves.size() - 1);
  }

  std::int32_t add_node(std::int32_t index, int level) {
    depth = std::max(depth, level);
    std::vector<std::int32_t> members;
    if (branches_[index].left) {
      share(index, kWidth, members);
    } else {
      members = {index};
    }
    const std::size_t at = nodes.size();
    nodes.emplace_back();
    for (std::size_t lane = 0; lane < kWidth; ++lane) {
      Box box;
      std::int32_t child = ~0;
      if (lane < members.size()) {
        box = branches_[members[lane]].box;
        child = branches_[members[lane]].left ? add_node(members[lane], level + 1) : add_leaf(members[lane]);
      }
      nodes[at].child[lane] = child;
      for (int axis = 0; axis < 3; ++axis) {
        nodes[at].lower[axis][lane] = box.lower[axis];
        nodes[at].upper[axis][lane] = box.upper[axis];
      }
    }
    return static_cast<std::int32_t>(at);
  }

  const std::vector<Branch>& branches_;
  std::vector<Costs> costs_;
};

void frame_triangles(const Leaf& leaf, FramedLeaf& framed) {
  float numbers[FramedLeaf::kRows] = {};
  for (int lane = 0; lane < kWidth; ++lane) {
    if (leaf.used(lane)) {
      const auto corner = [&](int k) { return leaf.corner(k, lane).as<double>(); };
      const Triangle<float> triangle = make_triangle(corner(0), corner(1), corner(2));
      std::memcpy(numbers, &triangle, sizeof triangle);
    }
    for (int row = 0; row < FramedLeaf::kRows; ++row) framed.rows[row][lane] = numbers[row];
  }
}

}  // namespace

Bvh::Bvh(std::span<const Vec3d> vertices, std::span<const Face> faces) : tree_(frame_of(vertices, faces)) {
  const auto corner = [&](std::size_t face, int k) {
    const Vec3f point = tree_.to_tree(vertices[faces[face].corner[k]]).as<float>();
    return Box::Corner{point.x, point.y, point.z, 0};
  };
  const std::vector<std::int32_t> rows = distinct_faces(vertices, faces);
  const Pages<Item> items = allocate_pages<Item>(rows.size());
  parallel_for(rows.size(), kFacesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      items[i] = {};
      for (int k = 0; k < 3; ++k) items[i].box.include(corner(rows[i], k), corner(rows[i], k));
      items[i].set_face(rows[i]);
    }
  });
  const std::vector<Branch> branches = build_binary_tree({items.get(), rows.size()});
  const Collapse wide(branches);

  node_count_ = wide.nodes.size();
  tree_.leaf_count = static_cast<int>(wide.leaves.size());
  nodes_ = allocate_pages<Node>(node_count_);
  leaves_ = allocate_pages<Leaf>(leaf_count());
  framed_ = allocate_pages<FramedLeaf>(leaf_count());
  std::copy(wide.nodes.begin(), wide.nodes.end(), nodes_.get());
  parallel_for(leaf_count(), kLeavesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      Leaf& leaf = leaves_[i];
      for (int lane = 0; lane < kWidth; ++lane) {
        leaf.face[lane] = items[std::min(wide.leaves[i]->begin + lane, wide.leaves[i]->end - 1)].face();
        for (int k = 0; k < 3; ++k) {
          const Box::Corner point = corner(leaf.face[lane], k);
          for (int axis = 0; axis < 3; ++axis) leaf.corners[k][axis][lane] = point[axis];
        }
      }
      frame_triangles(leaf, framed_[i]);
    }
  });
  tree_.depth = wide.depth;
  tree_.nodes = nodes_.get(), tree_.leaves = leaves_.get(), tree_.framed = framed_.get();
}

}  // namespace kitbash
