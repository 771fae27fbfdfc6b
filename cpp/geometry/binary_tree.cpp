#include "geometry/binary_tree.hpp"

#include <algorithm>

#include "geometry/bvh.hpp"
#include "parallel/pool.hpp"

namespace kitbash {
namespace {

constexpr int kBins = 16;
constexpr std::size_t kSample = 512;             // items that choose a split; more do not improve it
constexpr int kHeuristicDepth = kMaxDepth - 28;  // below it runs are halved, which bounds the depth for 2^31 items
constexpr std::int32_t kSubtree = 1024;          // items that one task builds all the way down

struct Plane {
  int axis = -1;
  float position = 0;
};

Plane choose_plane(std::span<const Item> items) {
  const std::size_t stride = (items.size() + kSample - 1) / kSample;
  Box centres;
  for (std::size_t i = 0; i < items.size(); i += stride) centres.include(items[i].centre(), items[i].centre());
  const Box::Corner step = (centres.upper - centres.lower) * (1.001f / kBins) + 1e-12f, per_step = 1.f / step;

  Box boxes[3][kBins];
  int counts[3][kBins] = {}, total = 0;
  for (std::size_t i = 0; i < items.size(); i += stride, ++total) {
    using Bins = int __attribute__((vector_size(16)));
    const Bins bins = __builtin_convertvector((items[i].centre() - centres.lower) * per_step, Bins);
    for (int axis = 0; axis < 3; ++axis) {
      boxes[axis][bins[axis]].include(items[i].box);
      ++counts[axis][bins[axis]];
    }
  }

  // A leaf costs the same however full it is, so count leaves and not items.
  const auto cost = [&](const Box& box, int count) {
    return box.exposure() * ((count * stride + kWidth - 1) / kWidth);
  };
  Plane best;
  float least = kInfinity;
  for (int axis = 0; axis < 3; ++axis) {
    Box above[kBins + 1], below;
    for (int bin = kBins - 1; bin > 0; --bin) (above[bin] = above[bin + 1]).include(boxes[axis][bin]);
    for (int bin = 1, count = 0; bin < kBins; ++bin) {
      below.include(boxes[axis][bin - 1]);
      count += counts[axis][bin - 1];
      if (count == 0 || count == total) continue;
      if (const float both = cost(below, count) + cost(above[bin], total - count); both < least) {
        least = both;
        best = {axis, centres.lower[axis] + bin * step[axis]};
      }
    }
  }
  return best;
}

// Reorders a run of more than kWidth items into two, and returns the length of the first.
std::int32_t split(std::span<Item> items, int depth) {
  std::size_t below = 0;
  if (const Plane plane = depth < kHeuristicDepth ? choose_plane(items) : Plane{}; plane.axis >= 0) {
    for (Item& item : items) {  // always swaps: a branch here would be mispredicted half the time
      const bool is_below = item.box.lower[plane.axis] + item.box.upper[plane.axis] < 2 * plane.position;
      std::swap(item, items[below]);
      below += is_below;
    }
  }
  if (below == 0 || below == items.size()) below = (items.size() / 2 + kWidth - 1) / kWidth * kWidth;
  return static_cast<std::int32_t>(below);
}

void add_children(std::vector<Branch>& branches, std::size_t parent, std::int32_t first_length) {
  const Branch whole = branches[parent];
  branches[parent].left = static_cast<std::int32_t>(branches.size());
  branches.push_back({{}, whole.begin, whole.begin + first_length});
  branches.push_back({{}, whole.begin + first_length, whole.end});
}

std::span<Item> run_of(const Branch& branch, std::span<Item> items) {
  return items.subspan(branch.begin, branch.end - branch.begin);
}

void grow(std::vector<Branch>& branches, std::size_t index, std::span<Item> items, int depth) {
  const std::span<Item> run = run_of(branches[index], items);
  if (run.size() <= kWidth) {
    for (const Item& item : run) branches[index].box.include(item.box);
    return;
  }
  add_children(branches, index, split(run, depth));
  for (int side = 0; side < 2; ++side) grow(branches, branches[index].left + side, items, depth + 1);
}

// Puts `subtree` in the place of the leaf `index`.
void graft(std::vector<Branch>& branches, std::size_t index, std::vector<Branch>& subtree) {
  for (Branch& branch : subtree) {
    if (branch.left) branch.left += static_cast<std::int32_t>(branches.size()) - 1;
  }
  branches[index] = subtree[0];
  branches.insert(branches.end(), subtree.begin() + 1, subtree.end());
}

}  // namespace

std::vector<Branch> build_binary_tree(std::span<Item> items) {
  std::vector<Branch> branches{{{}, 0, static_cast<std::int32_t>(items.size())}};
  std::vector<std::size_t> level{0};
  for (int depth = 0; !level.empty(); ++depth) {
    std::vector<std::vector<Branch>> subtrees(level.size());
    parallel_for(level.size(), [&](std::size_t i) {
      const Branch& branch = branches[level[i]];
      subtrees[i] = {branch};
      if (branch.end - branch.begin <= kSubtree) return grow(subtrees[i], 0, items, depth);
      add_children(subtrees[i], 0, split(run_of(branch, items), depth));
    });
    std::vector<std::size_t> next;
    for (std::size_t i = 0; i < level.size(); ++i) {
      graft(branches, level[i], subtrees[i]);
      if (const Branch& branch = branches[level[i]]; branch.end - branch.begin > kSubtree) {
        next.insert(next.end(), {std::size_t(branch.left), std::size_t(branch.left) + 1});
      }
    }
    level = std::move(next);
  }
  for (auto branch = branches.rbegin(); branch != branches.rend(); ++branch) {
    if (branch->left) (branch->box = branches[branch->left].box).include(branches[branch->left + 1].box);
  }
  return branches;
}

}  // namespace kitbash
