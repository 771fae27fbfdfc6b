// The kernels. Their arithmetic is that of the headers in cpp/; only the walk down the tree and the sums are their own.
#pragma once

#include "attach/step.hpp"
#include "cuda/runtime.cuh"

namespace kitbash::cuda {

// One thread's search for the slot of the nearest triangle, nearest box first. `guess` is a slot or kNoSlot.
// A level of the stack keeps a bit for each child left, not its distance: 8 bytes of local memory instead of 72.
__device__ inline std::int32_t nearest_slot(const Tree& tree, Vec3f point, std::int32_t guess) {
  std::int32_t best = guess == kNoSlot ? 0 : guess;
  float bound = project(tree.triangle(best), point).squared_distance();
  struct Level {
    std::int32_t node;
    unsigned pending;
  } levels[kMaxDepth];
  constexpr unsigned kAll = (1u << kWidth) - 1;
  levels[0] = {0, kAll};
  for (int depth = 0; depth >= 0;) {
    const Node& node = tree.nodes[levels[depth].node];
    unsigned pending = 0;
    int next = -1;
    float nearest = bound;
    for (unsigned left = levels[depth].pending; left; left &= left - 1) {
      const int lane = __ffs(left) - 1;
      const float distance = squared_distance_to_box(point, node.low(lane), node.high(lane));
      if (distance < bound) pending |= 1u << lane;
      if (distance < nearest) nearest = distance, next = lane;
    }
    if (next < 0) {
      --depth;
      continue;
    }
    levels[depth].pending = pending & ~(1u << next);
    const std::int32_t child = node.child[next];
    if (child >= 0) {
      levels[++depth] = {child, kAll};
      continue;
    }
    for (std::int32_t slot = ~child * kWidth; slot < (~child + 1) * kWidth; ++slot) {
      const float distance = project(tree.triangle(slot), point).squared_distance();
      if (distance < bound) bound = distance, best = slot;
    }
  }
  return best;
}

__device__ inline std::size_t thread_index() { return std::size_t(blockIdx.x) * kThreads + threadIdx.x; }

// A thread to each point.
__global__ void closest_kernel(Tree tree, const Vec3d* points, std::size_t count, Vec3d* closest, double* distances,
                               std::int64_t* faces) {
  const std::size_t i = thread_index();
  if (i >= count) return;
  const Vec3f local = tree.to_query(points[i]);
  const std::int32_t slot = nearest_slot(tree, local, kNoSlot);
  closest[i] = tree.closest_on(slot, local);
  distances[i] = norm(closest[i] - points[i]);
  faces[i] = tree.face(slot);
}

// A batch of starts, which stays on the device from its first iteration to its last.
struct Batch {
  const Sample<float>* samples;
  const int* poses;  // of each sample
  int sample_count, pose_count;
  std::size_t start_count;
  Progress* progress;   // [start]
  std::int32_t* slots;  // [start][sample]
  Sums<double>* sums;   // [start][pose]
};

// A block to each start. A thread finds one sample's term; then thread k adds up sum k, in the samples' order, so
// results repeat exactly. With `scoring` every start is measured, else only the unfinished ones.
__global__ void linearise_kernel(Tree tree, Batch batch, SolveOptions options, bool scoring) {
  static_assert(kSums <= kThreads);
  __shared__ Term<float> terms[kThreads];
  const std::size_t start = blockIdx.x;
  const int thread = threadIdx.x;
  const Progress& progress = batch.progress[start];
  if (progress.finished(options) && !scoring) return;
  const Placement<float> placement = in_tree(tree, progress.placement);
  const float narrowing = progress.narrowing(options);

  int row = 0;
  while (moment(row + 1, 0) <= thread) ++row;
  const int column = thread - moment(row, 0);
  double total = 0;
  for (int first = 0; first < batch.sample_count; first += kThreads) {
    if (first + thread < batch.sample_count) {
      const Sample<float> sample = batch.samples[first + thread];
      std::int32_t& slot = batch.slots[start * batch.sample_count + first + thread];
      slot = nearest_slot(tree, placement(sample.point), slot);
      terms[thread] = term_of(sample, placement, tree.triangle(slot), narrowing);
    }
    __syncthreads();
    for (int i = first; thread < kSums && i < lesser(first + kThreads, batch.sample_count); ++i) {
      const Term<float>& term = terms[i - first];
      total += thread == kEnergy      ? term.energy
               : thread == kMismatch  ? term.mismatch
               : thread == kStiffness ? term.stiffness
                                      : term.stiffness * term.row[row] * term.row[column];
      if (i + 1 == batch.sample_count || batch.poses[i + 1] != batch.poses[i]) {
        batch.sums[start * batch.pose_count + batch.poses[i]].at[thread] = total;
        total = 0;
      }
    }
    __syncthreads();
  }
}

// A thread to each start: the poses' steps and their mean. Apart from the search, which needs far fewer registers.
__global__ void advance_kernel(Batch batch, SolveOptions options, int* unfinished) {
  const std::size_t start = thread_index();
  if (start >= batch.start_count) return;
  Progress& progress = batch.progress[start];
  if (progress.finished(options)) return;
  progress.advance(batch.sums + start * batch.pose_count, batch.pose_count, options);
  if (!progress.finished(options)) atomicExch(unfinished, 1);
}

// A thread to each reference.
__global__ void mean_kernel(const Matrix4* references, std::size_t total, const Matrix4* members, const double* weights,
                            int count, Matrix4* means) {
  const std::size_t i = thread_index();
  if (i < total) means[i] = sim3_mean(references[i], members + i * count, weights + i * count, count);
}

}  // namespace kitbash::cuda
