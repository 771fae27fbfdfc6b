// Nearest triangles, for many points at once.
//
// One search is a chain of dependent steps and unpredictable branches, which leaves most of a core idle. So a wave of
// searches advances together: each loop below does one kind of step for all of them, with no branch on the data, and
// the processor overlaps their arithmetic and their cache misses.
#include "geometry/kernels.hpp"
#include "geometry/row.hpp"

namespace kitbash {
namespace {

constexpr int kWave = 64;        // searches in flight: more would not fit the L1 cache
constexpr int kForks = 512;      // a wave's worth for a tree 7 deep; a deeper tree gets smaller waves
constexpr int kCachedDepth = 3;  // a tree this shallow mostly stays in the L2 cache, where prefetching only costs
constexpr int kLookAhead = 4;    // leaves: about the latency of memory
static_assert(kForks >= 2 * kMaxDepth);

struct Visit {
  std::int32_t child;  // as in Node
  std::int32_t query;
};

class Wave {
 public:
  KITBASH_INLINE Wave(const Tree& tree, const Vec3f* points, std::int32_t* slots)
      : tree_(tree), points_(points), slots_(slots) {}

  // How many dives can start without overflowing the stack of forks. One always can: room is kept for it.
  KITBASH_INLINE static int room(const Tree& tree, int forks) {
    return greater(1, lesser(kWave, (kForks - forks) / tree.depth - 1));
  }

  KITBASH_INLINE void run(int count) {
    Counts counts{count, 0, 0};
    for (int query = 0; query < count; ++query) {
      const bool guessed = slots_[query] != kNoSlot;
      guesses_[query] = guessed ? ~(slots_[query] / kWidth) : 0;
      bounds_[query] = kInfinity, slots_[query] = 0;
      nodes_[query] = {0, query};
      leaves_[counts.leaves] = {guesses_[query], query};
      counts.leaves += guessed;
    }
    test_leaves(counts);
    for (;;) {
      while (counts.nodes) open_nodes(counts);
      test_leaves(counts);
      if (!counts.forks) return;
      choose(greater(0, counts.forks - room(tree_, counts.forks)), counts);
    }
  }

 private:
  struct Counts {
    int nodes, leaves, forks;
  };

  // For each fork from `first` up: queues its nearest child if that is within the bound, and keeps the fork only if
  // other children are too.
  KITBASH_INLINE void choose(int first, Counts& counts) {
    const int count = counts.forks - first;
    unsigned within[kWave];
    int lanes[kWave];
    for (int i = 0; i < count; ++i) {
      const Row distances = Row::load(fork_distances_[first + i]);
      within[i] = distances.below(bounds_[forks_[first + i].query]);
      lanes[i] = distances.first_at(distances.least());
    }
    counts.forks = first;
    for (int i = 0; i < count; ++i) {
      const Visit fork = forks_[first + i];
      const std::int32_t child = tree_.nodes[fork.child].child[lanes[i]];
      nodes_[counts.nodes] = leaves_[counts.leaves] = {child, fork.query};
      counts.nodes += (within[i] != 0) & (child >= 0);
      counts.leaves += (within[i] != 0) & (child < 0);
      Row::load(fork_distances_[first + i]).store(fork_distances_[counts.forks]);
      fork_distances_[counts.forks][lanes[i]] = kInfinity;
      forks_[counts.forks] = fork;
      counts.forks += (within[i] & (within[i] - 1)) != 0;
    }
  }

  KITBASH_INLINE void open_nodes(Counts& counts) {
    const int first = counts.forks;
    for (int i = 0; i < counts.nodes; ++i) {
      const Visit at = forks_[first + i] = nodes_[i];
      const Node& node = tree_.nodes[at.child];
      const Vec3<Floats> point = points_[at.query].as<Floats>();
      Row::of([&](int lane) {
        const Floats distance =
            squared_distance_to_box(point, load_rows(node.lower, lane), load_rows(node.upper, lane));
        const Mask tested = equal(*reinterpret_cast<const Ints*>(node.child + lane), guesses_[at.query]);
        return select(tested, Floats(kInfinity), distance);
      }).store(fork_distances_[first + i]);
    }
    counts.forks += counts.nodes;
    counts.nodes = 0;
    choose(first, counts);
  }

  KITBASH_INLINE void test_leaves(Counts& counts) {
    Row distances[kWave];
    for (int i = 0; i < counts.leaves; ++i) {
      if (tree_.depth > kCachedDepth && i + kLookAhead < counts.leaves) {
        for (const float* row : tree_.framed[~leaves_[i + kLookAhead].child].rows) __builtin_prefetch(row);
      }
      const FramedLeaf& leaf = tree_.framed[~leaves_[i].child];
      const Vec3<Floats> point = points_[leaves_[i].query].as<Floats>();
      distances[i] = Row::of(
          [&](int lane) { return project(leaf.read_from<Floats>(lane, Floats::load), point).squared_distance(); });
    }
    for (int i = 0; i < counts.leaves; ++i) {
      const Visit at = leaves_[i];
      const Floats nearest = distances[i].least();
      const std::int32_t slot = ~at.child * kWidth + distances[i].first_at(nearest);
      const std::int32_t closer = -std::int32_t(nearest.raw[0] < bounds_[at.query]);  // a mask, to avoid a branch
      slots_[at.query] ^= (slots_[at.query] ^ slot) & closer;
      bounds_[at.query] = lesser(nearest.raw[0], bounds_[at.query]);
    }
    counts.leaves = 0;
  }

  const Tree tree_;
  const Vec3f* points_;
  std::int32_t* slots_;
  float bounds_[kWave];          // squared distance to the triangle in `slots_`
  std::int32_t guesses_[kWave];  // the leaf that was tested first, as a child; 0 is nobody's child
  Visit nodes_[kWave + 1], leaves_[kWave + 1];
  Visit forks_[kForks + 1];  // a stack of nodes with children still to visit
  alignas(64) float fork_distances_[kForks + 1][kWidth];
};

}  // namespace

template <>
void find_nearest<kIsa>(const Tree& tree, const Vec3f* points, int count, std::int32_t* slots) {
  const int size = Wave::room(tree, 0);
  for (int first = 0; first < count; first += size) {
    Wave(tree, points + first, slots + first).run(lesser(size, count - first));
  }
}

template <>
void find_closest<kIsa>(Tree tree, const Vec3d* points, int count, Vec3d* __restrict closest,
                        double* __restrict distances, std::int64_t* __restrict faces) {
  Vec3f queries[kQueriesPerTask]{};
  std::int32_t slots[kQueriesPerTask];
  for (int i = 0; i < count; ++i) {
    queries[i] = tree.to_query(points[i]);
    slots[i] = kNoSlot;
  }
  find_nearest<kIsa>(tree, queries, count, slots);

  alignas(64) float found[3][kQueriesPerTask];
  for (int first = 0; first < count; first += kLanes) {
    const auto coordinates = [&](int axis) {
      return floats_of([&](int lane) { return queries[lesser(first + lane, count - 1)][axis]; });
    };
    const Vec3<Floats> query{coordinates(0), coordinates(1), coordinates(2)};
    const Triangle<Floats> triangle = gather_triangles(tree, slots, first, count);
    const Vec3<Floats> point = closest_point(triangle, project(triangle, query));
    for (int axis = 0; axis < 3; ++axis) point[axis].store(found[axis] + first);
  }
  for (int i = 0; i < count; ++i) {
    const Vec3d point = tree.to_mesh({found[0][i], found[1][i], found[2][i]});
    closest[i] = point;
    distances[i] = norm(point - points[i]);
  }
  for (int i = 0; i < count; ++i) faces[i] = tree.face(slots[i]);
}

}  // namespace kitbash
