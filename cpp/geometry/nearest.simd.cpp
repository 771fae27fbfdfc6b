// Nearest triangles, for many points at once.
//
// One search is a chain of dependent steps and unpredictable branches, which leaves most of a core idle. So a wave of
// searches advances together: each loop below does one kind of step for all of them, with no branch on the data, and
// the processor overlaps their arithmetic and their cache misses.
#include "geometry/kernels.hpp"
#include "geometry/row.hpp"

namespace kitbash {
namespace {

using Index = std::ptrdiff_t;

constexpr Index kWave = 128;         // searches in flight, which share the mispredicted branch at each loop's end
constexpr Index kForks = 8 * kWave;  // a wave's worth for a tree 7 deep; a deeper tree gets smaller waves
constexpr int kCachedLeaves = 512;   // about what the L2 cache holds: for fewer, prefetching only costs
constexpr int kLookAhead = 4;        // leaves: about the latency of memory
static_assert(kForks >= 2 * kMaxDepth);

struct Search {
  Vec3f point;
  float bound;  // the squared distance to the nearest triangle so far
};

struct Visit {
  std::int32_t child;  // as in Node
  std::uint32_t search;
};

// A node that a search has opened, and that may have children still to visit.
struct Fork {
  const std::int32_t* children;
  std::uint32_t search;
  std::uint32_t nearest;  // the lane of the next
};

class Wave {
 public:
  KITBASH_INLINE Wave(const Tree& tree, std::int32_t* slots) : tree_(tree), slots_(slots) {}

  // How many dives can start without overflowing the stack of forks. One always can: room is kept for it.
  KITBASH_INLINE static Index room(const Tree& tree, Index forks) {
    return greater(Index{1}, lesser(kWave, (kForks - forks) / tree.depth - 1));
  }

  KITBASH_INLINE void run(const Vec3f* points, Index count) {
    Counts counts{count, 0, 0};
    for (std::uint32_t search = 0; search < count; ++search) {
      const bool guessed = slots_[search] != kNoSlot;
      guesses_[search] = guessed ? ~(slots_[search] / kWidth) : 0;
      slots_[search] = 0;
      searches_[search] = {points[search], kInfinity};
      nodes_[search] = {0, search};
      leaves_[counts.leaves] = {guesses_[search], search};
      counts.leaves += guessed;
    }
    for (bool is_bounded = counts.leaves > 0;; is_bounded = true) {
      test_leaves(counts);
      if (!counts.nodes) {
        if (!counts.forks) return;
        const Index first = greater(Index{0}, counts.forks - room(tree_, counts.forks));
        drop_spent_forks(first, counts);
        descend(first, counts);
      }
      while (counts.nodes) {
        const Index first = counts.forks;
        open_nodes(counts);
        if (is_bounded) drop_spent_forks(first, counts);
        descend(first, counts);
      }
    }
  }

 private:
  struct Counts {
    Index nodes, leaves, forks;
  };

  // Of the forks from `first` up, keeps those that have a child within their bound.
  KITBASH_INLINE void drop_spent_forks(Index first, Counts& counts) {
    Index kept[kWave + 1];
    Index count = 0;
    for (Index i = first; i < counts.forks; ++i) {
      kept[count] = i;
      count += Row::load(fork_distances_[i]).any_below(searches_[forks_[i].search].bound);
    }
    for (Index i = 0; i < count; ++i) {
      Row::load(fork_distances_[kept[i]]).store(fork_distances_[first + i]);
      forks_[first + i] = forks_[kept[i]];
    }
    counts.forks = first + count;
  }

  // Queues the nearest child of each fork from `first` up, and crosses it out there.
  KITBASH_INLINE void descend(Index first, Counts& counts) {
    for (Index i = first; i < counts.forks; ++i) forks_[i].nearest = Row::load(fork_distances_[i]).nearly_least_lane();
    for (Index i = first; i < counts.forks; ++i) {
      const Fork fork = forks_[i];
      const std::int32_t child = fork.children[fork.nearest];
      const Index is_leaf = child < 0;
      fork_distances_[i][fork.nearest] = kInfinity;
      nodes_[counts.nodes] = {child, fork.search};
      leaves_[counts.leaves] = {child, fork.search};
      counts.nodes += 1 - is_leaf;
      counts.leaves += is_leaf;
    }
  }

  KITBASH_INLINE void open_nodes(Counts& counts) {
    const Index first = counts.forks;
    for (Index i = 0; i < counts.nodes; ++i) {
      const Visit at = nodes_[i];
      const Node& node = tree_.nodes[at.child];
      const Vec3<Floats> point = searches_[at.search].point.as<Floats>();
      Row::of([&](int lane) {
        const Floats distance =
            squared_distance_to_box(point, load_rows(node.lower, lane), load_rows(node.upper, lane));
        const Mask tested = equal(*reinterpret_cast<const Ints*>(node.child + lane), guesses_[at.search]);
        return select(tested, Floats(kInfinity), distance);
      }).store(fork_distances_[first + i]);
      forks_[first + i] = {node.child, at.search, 0};
    }
    counts.forks += counts.nodes;
    counts.nodes = 0;
  }

  KITBASH_INLINE void test_leaves(Counts& counts) {
    Row distances[kWave];
    for (Index i = 0; i < counts.leaves; ++i) {
      if (tree_.leaf_count > kCachedLeaves && i + kLookAhead < counts.leaves) {
        for (const float* row : tree_.framed[~leaves_[i + kLookAhead].child].rows) __builtin_prefetch(row);
      }
      const FramedLeaf& leaf = tree_.framed[~leaves_[i].child];
      const Vec3<Floats> point = searches_[leaves_[i].search].point.as<Floats>();
      distances[i] =
          Row::of([&](int lane) { return squared_distance(leaf.read_from<Floats>(lane, Floats::load), point); });
    }
    for (Index i = 0; i < counts.leaves; ++i) {
      const Visit at = leaves_[i];
      float& bound = searches_[at.search].bound;
      const Floats nearest = distances[i].least();
      const std::int32_t slot = ~at.child * kWidth + distances[i].first_at(nearest);
      const std::int32_t closer = -std::int32_t(nearest.raw[0] < bound);  // a mask, to avoid a branch
      slots_[at.search] ^= (slots_[at.search] ^ slot) & closer;
      bound = lesser(nearest.raw[0], bound);
    }
    counts.leaves = 0;
  }

  const Tree tree_;
  std::int32_t* slots_;  // of the triangles at the searches' bounds
  Search searches_[kWave];
  std::int32_t guesses_[kWave];  // the leaf that was tested first, as a child; 0 is nobody's child
  Visit nodes_[kWave + 1], leaves_[kWave + 1];
  Fork forks_[kForks];                                // a stack
  alignas(64) float fork_distances_[kForks][kWidth];  // squared, to each child; infinite once it is visited
};

}  // namespace

template <>
void find_nearest<kIsa>(const Tree& tree, const Vec3f* points, int count, std::int32_t* slots) {
  const Index size = Wave::room(tree, 0);
  for (Index first = 0; first < count; first += size) {
    Wave(tree, slots + first).run(points + first, lesser(size, count - first));
  }
}

template <>
void find_closest<kIsa>(Tree tree, const Vec3d* points, int count, Vec3d* __restrict closest,
                        double* __restrict distances, std::int64_t* __restrict faces) {
  Vec3f queries[kQueriesPerTask]{};  // zero beyond `count`, to fill the last register
  std::int32_t slots[kQueriesPerTask];
  for (int i = 0; i < count; ++i) {
    queries[i] = tree.to_query(points[i]);
    slots[i] = kNoSlot;
  }
  find_nearest<kIsa>(tree, queries, count, slots);

  alignas(64) float found[3][kQueriesPerTask];
  for (int first = 0; first < count; first += kLanes) {
    const auto coordinates = [&](int axis) { return floats_of([&](int lane) { return queries[first + lane][axis]; }); };
    const Vec3<Floats> query{coordinates(0), coordinates(1), coordinates(2)};
    const Triangle<Floats> triangle = gather_triangles(tree, slots, first, count);
    const Vec3<Floats> point = closest_point(triangle, project(triangle, query));
    for (int axis = 0; axis < 3; ++axis) point[axis].store(found[axis] + first);
  }
  // Apart, these loops are vectorised.
  for (int i = 0; i < count; ++i) closest[i] = tree.to_mesh({found[0][i], found[1][i], found[2][i]});
  for (int i = 0; i < count; ++i) distances[i] = norm(closest[i] - points[i]);
  for (int i = 0; i < count; ++i) faces[i] = tree.face(slots[i]);
}

}  // namespace kitbash
