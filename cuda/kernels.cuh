// The kernels. Their arithmetic is that of the headers in cpp/; only the walk down the tree and the sums are their own.
#pragma once

#include "attach/step.hpp"
#include "cuda/runtime.cuh"
#include "cuda/search.cuh"

namespace kitbash::cuda {

__device__ inline std::size_t thread_index() { return std::size_t(blockIdx.x) * kThreads + threadIdx.x; }

// In the tree's frame, and in single precision: the bus is slower than the search.
struct alignas(16) Nearest {
  Vec3f point;
  std::int32_t face;
};

// A team to each point.
__global__ void closest_kernel(Tree tree, const Vec3f* points, std::size_t count, Nearest* answers) {
  const std::size_t i = thread_index() / kTeam;
  if (i >= count) return;
  const Vec3f point = points[i];
  const std::int32_t slot = Search(tree, point).run(kNoSlot);
  if (threadIdx.x % kTeam != 0) return;
  const Triangle<float> triangle = tree.triangle(slot);
  answers[i] = {closest_point(triangle, project(triangle, point)), tree.face(slot)};
}

// A batch of starts, which stays on the device from its first iteration to its last.
struct Batch {
  const Sample<float>* samples;
  const int* pose_starts;  // each pose's first sample, and then the number of samples
  int sample_count, pose_count;
  std::size_t start_count;
  Progress* progress;   // [start]
  std::int32_t* slots;  // [start][sample]
  Sums<double>* sums;   // [start][pose]
};

// A team to each sample of each start. With `scoring` every start is searched, else only the unfinished ones.
__global__ void correspond_kernel(Tree tree, Batch batch, SolveOptions options, bool scoring) {
  const unsigned i = thread_index() / kTeam;
  const unsigned start = i / batch.sample_count;
  if (start >= batch.start_count) return;
  const Progress& progress = batch.progress[start];
  if (progress.finished(options) && !scoring) return;
  const Vec3f point = in_tree(tree, progress.placement)(batch.samples[i % batch.sample_count].point);
  const std::int32_t slot = Search(tree, point).run(batch.slots[i]);
  if (threadIdx.x % kTeam == 0) batch.slots[i] = slot;
}

// A block to each pose of each start. A thread finds one sample's term; then thread k adds up sum k, in the samples'
// order, so results repeat exactly.
__global__ void linearise_kernel(Tree tree, Batch batch, SolveOptions options, bool scoring) {
  static_assert(kSums <= kThreads);
  __shared__ Term<float> terms[kThreads];
  const std::size_t start = blockIdx.x / batch.pose_count;
  const int pose = blockIdx.x % batch.pose_count;
  const int thread = threadIdx.x;
  const Progress& progress = batch.progress[start];
  if (progress.finished(options) && !scoring) return;
  const Placement<float> placement = in_tree(tree, progress.placement);
  const float narrowing = progress.narrowing(options);

  int row = 0;
  while (moment(row + 1, 0) <= thread) ++row;
  const int column = thread - moment(row, 0);
  const int end = batch.pose_starts[pose + 1];
  double total = 0;
  for (int first = batch.pose_starts[pose]; first < end; first += kThreads) {
    const int count = lesser(kThreads, end - first);
    if (thread < count) {
      const std::int32_t slot = batch.slots[start * batch.sample_count + first + thread];
      terms[thread] = term_of(batch.samples[first + thread], placement, tree.triangle(slot), narrowing);
    }
    __syncthreads();
    for (int i = 0; thread < kSums && i < count; ++i) {
      const Term<float>& term = terms[i];
      total += thread == kEnergy      ? term.energy
               : thread == kMismatch  ? term.mismatch
               : thread == kStiffness ? term.stiffness
                                      : term.stiffness * term.row[row] * term.row[column];
    }
    __syncthreads();
  }
  if (thread < kSums) batch.sums[blockIdx.x].at[thread] = total;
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
