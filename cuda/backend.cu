#include <vector>

#include "cuda/backend.hpp"
#include "cuda/kernels.cuh"
#include "geometry/queries.hpp"
#include "lie/batch.hpp"

namespace kitbash::cuda {
namespace {

void iterate(const Tree& tree, const Batch& batch, const SolveOptions& options) {
  constexpr int kIterationsPerLook = 8;  // a look at whether all have finished stalls the device
  Buffer<int> flag(1);
  for (int left = options.iterations, unfinished = 1; left > 0 && unfinished; left -= kIterationsPerLook) {
    for (int i = 0; i < std::min(left, kIterationsPerLook); ++i) {
      flag.fill_bytes(0, 1);
      launch(linearise_kernel, batch.start_count, tree, batch, options, false);
      launch(advance_kernel, blocks_for(batch.start_count), batch, options, flag.data());
    }
    flag.download(&unfinished, 1);
    check_interrupt();
  }
  launch(linearise_kernel, batch.start_count, tree, batch, options, true);
}

}  // namespace

std::string why_unavailable() {
  int devices = 0;
  cudaError_t status = cudaGetDeviceCount(&devices);
  if (status != cudaSuccess) return std::string("no NVIDIA driver or GPU is usable: ") + cudaGetErrorString(status);
  cudaFuncAttributes attributes;
  status = cudaFuncGetAttributes(&attributes, closest_kernel);
  if (status != cudaSuccess) return std::string("this GPU cannot load the kernels: ") + cudaGetErrorString(status);
  return "";
}

DeviceBvh::DeviceBvh(const Bvh& bvh) : tree_(bvh.tree()) {
  struct Memory {
    Buffer<Node> nodes;
    Buffer<Leaf> leaves;
    Buffer<FramedLeaf> framed;
  };
  const std::shared_ptr<Memory> memory(
      new Memory{{tree_.nodes, bvh.node_count()}, {tree_.leaves, bvh.leaf_count()}, {tree_.framed, bvh.leaf_count()}});
  tree_.nodes = memory->nodes.data(), tree_.leaves = memory->leaves.data(), tree_.framed = memory->framed.data();
  memory_ = memory;
}

void closest_points(const DeviceBvh& bvh, std::span<const Vec3d> points, Vec3d* closest, double* distances,
                    std::int64_t* faces) {
  check_points(points, "points");
  constexpr std::size_t kBytes = 2 * sizeof(Vec3d) + sizeof(double) + sizeof(std::int64_t);
  in_batches(points.size(), kBytes, 1, [&](std::size_t first, std::size_t count) {
    const Buffer<Vec3d> queries(&points[first], count), nearest(count);
    const Buffer<double> lengths(count);
    const Buffer<std::int64_t> rows(count);
    launch(closest_kernel, blocks_for(count), bvh.tree(), queries.data(), count, nearest.data(), lengths.data(),
           rows.data());
    nearest.download(closest + first, count);
    lengths.download(distances + first, count);
    rows.download(faces + first, count);
  });
}

void solve(const Field& field, const DeviceBvh& parent, std::span<const Matrix4> starts, const SolveOptions& options,
           Matrix4* placements, double* energies, double* mismatches) {
  check_problem(starts, options);
  std::vector<Sample<float>> samples;
  std::vector<int> poses;
  for (const Block& block : field.blocks) {
    for (int i = 0; i < block.count; ++i) samples.push_back(block.read_from<float>(i, LoadOne{}));
    poses.resize(samples.size(), block.pose);
  }
  const Buffer<Sample<float>> device_samples(samples.data(), samples.size());
  const Buffer<int> device_poses(poses.data(), poses.size());
  const int pose_count = field.pose_count();

  const std::size_t bytes =
      sizeof(Progress) + samples.size() * sizeof(std::int32_t) + pose_count * sizeof(Sums<double>);
  in_batches(starts.size(), bytes, samples.size(), [&](std::size_t first, std::size_t count) {
    std::vector<Progress> progress;
    for (const Matrix4& start : starts.subspan(first, count)) progress.push_back({Sim3::from_matrix(start)});
    std::vector<Sums<double>> sums(count * pose_count);
    const Buffer<Progress> device_progress(progress.data(), count);
    const Buffer<Sums<double>> device_sums(sums.size());
    Buffer<std::int32_t> slots(count * samples.size());
    static_assert(kNoSlot == -1);
    slots.fill_bytes(0xff, count * samples.size());

    iterate(parent.tree(),
            {device_samples.data(), device_poses.data(), static_cast<int>(samples.size()), pose_count, count,
             device_progress.data(), slots.data(), device_sums.data()},
            options);

    device_progress.download(progress.data(), count);
    device_sums.download(sums.data(), sums.size());
    for (std::size_t i = 0; i < count; ++i) {
      const Sums<double> all = total_of(&sums[i * pose_count], pose_count);
      placements[first + i] = progress[i].placement.matrix();
      energies[first + i] = all.at[kEnergy], mismatches[first + i] = all.at[kMismatch];
    }
  });
}

void mean_all(std::span<const Matrix4> references, const Matrix4* members, const double* weights, int count,
              Matrix4* means) {
  check_means(references, members, weights, count);
  const std::size_t bytes = 2 * sizeof(Matrix4) + count * (sizeof(Matrix4) + sizeof(double));
  in_batches(references.size(), bytes, 1, [&](std::size_t first, std::size_t total) {
    const Buffer<Matrix4> centres(&references[first], total), group(members + first * count, total * count);
    const Buffer<double> shares(weights + first * count, total * count);
    const Buffer<Matrix4> results(total);
    launch(mean_kernel, blocks_for(total), centres.data(), total, group.data(), shares.data(), count, results.data());
    results.download(means + first, total);
  });
}

}  // namespace kitbash::cuda
