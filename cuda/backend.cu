#include <array>
#include <mutex>
#include <vector>

#include "cuda/backend.hpp"
#include "cuda/kernels.cuh"
#include "geometry/queries.hpp"
#include "lie/batch.hpp"

namespace kitbash::cuda {
namespace {

// Closest points, batch by batch. While the device searches one, the CPU unpacks the last and packs the next.
class ClosestPipeline {
 public:
  ClosestPipeline(const Tree& tree, std::span<const Vec3d> points) : tree_(tree), points_(points) {}

  void run(Vec3d* closest, double* distances, std::int64_t* faces) const {
    static std::mutex mutex;  // there is one pair of parcels
    const std::lock_guard lock(mutex);
    const std::size_t batches = (points_.size() + kRows - 1) / kRows;
    for (std::size_t batch = 0; batch <= batches; ++batch) {
      if (batch < batches) pack(batch);
      wait();
      if (batch < batches) search(batch);
      if (batch > 0) unpack(batch - 1, closest, distances, faces);
    }
  }

 private:
  static constexpr std::size_t kRows = kBatch / 4;   // to a batch, whose points then stay in the CPU's cache
  static constexpr std::size_t kRowsPerTask = 2048;  // some microseconds

  struct Parcel {
    Vec3f queries[kRows];
    Nearest answers[kRows];
  };

  static Parcel& parcel_of(std::size_t batch) {
    static auto* const parcels = allocate_pinned<std::array<Parcel, 2>>();
    return (*parcels)[batch % 2];
  }

  std::size_t size_of(std::size_t batch) const { return std::min(kRows, points_.size() - batch * kRows); }

  void pack(std::size_t batch) const {
    Parcel& parcel = parcel_of(batch);
    parallel_for(size_of(batch), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
      const Tree tree = tree_;  // a copy, which no store below can change
      for (std::size_t i = begin; i < end; ++i) {
        const std::size_t row = batch * kRows + i;
        parcel.queries[i] = tree.to_query(checked_point(points_[row], "points", row));
      }
    });
  }

  void search(std::size_t batch) const {
    const std::size_t count = size_of(batch);
    const Buffer<Vec3f> queries(parcel_of(batch).queries, count);
    const Buffer<Nearest> answers(count);
    launch(closest_kernel, blocks_for(count * kTeam), tree_, queries.data(), count, answers.data());
    answers.download(parcel_of(batch).answers, count);
  }

  void unpack(std::size_t batch, Vec3d* closest, double* distances, std::int64_t* faces) const {
    const Parcel& parcel = parcel_of(batch);
    parallel_for(size_of(batch), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
      const Tree tree = tree_;
      for (std::size_t i = begin; i < end; ++i) {
        const std::size_t row = batch * kRows + i;
        const Vec3d point = tree.to_mesh(parcel.answers[i].point.as<double>());
        closest[row] = point;
        distances[row] = norm(point - points_[row]);
        faces[row] = parcel.answers[i].face;
      }
    });
  }

  const Tree& tree_;
  const std::span<const Vec3d> points_;
};

void measure(const Tree& tree, const Batch& batch, const SolveOptions& options, bool scoring) {
  launch(correspond_kernel, blocks_for(batch.start_count * batch.sample_count * kTeam), tree, batch, options, scoring);
  launch(linearise_kernel, batch.start_count * batch.pose_count, tree, batch, options, scoring);
}

void iterate(const Tree& tree, const Batch& batch, const SolveOptions& options) {
  constexpr int kIterationsPerLook = 8;  // a look at whether all have finished stalls the device
  const Buffer<int> flag(1);
  for (int left = options.iterations, unfinished = 1; left > 0 && unfinished; left -= kIterationsPerLook) {
    for (int i = 0; i < std::min(left, kIterationsPerLook); ++i) {
      flag.fill_bytes(0, 1);
      measure(tree, batch, options, false);
      launch(advance_kernel, blocks_for(batch.start_count), batch, options, flag.data());
    }
    flag.download(&unfinished, 1);
    wait();
    check_interrupt();
  }
  measure(tree, batch, options, true);
}

}  // namespace

std::string why_unavailable() {
  int devices = 0;
  cudaError_t status = cudaGetDeviceCount(&devices);
  if (status != cudaSuccess) return std::string("no NVIDIA driver or GPU is usable: ") + cudaGetErrorString(status);
  cudaFuncAttributes attributes;
  status = cudaFuncGetAttributes(&attributes, correspond_kernel);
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
  tree_.nodes = memory->nodes.data();
  tree_.leaves = memory->leaves.data();
  tree_.framed = memory->framed.data();
  memory_ = memory;
  wait();
}

void closest_points(const DeviceBvh& bvh, std::span<const Vec3d> points, Vec3d* closest, double* distances,
                    std::int64_t* faces) {
  ClosestPipeline(bvh.tree(), points).run(closest, distances, faces);
}

void solve(const Field& field, const DeviceBvh& parent, std::span<const Matrix4> starts, const SolveOptions& options,
           Matrix4* placements, double* energies, double* mismatches) {
  check_problem(starts, options);
  std::vector<Sample<float>> samples;
  const int pose_count = field.pose_count();
  std::vector<int> pose_starts(pose_count + 1);
  for (const Block& block : field.blocks) {
    for (int i = 0; i < block.count; ++i) samples.push_back(block.read_from<float>(i, LoadOne{}));
    pose_starts[block.pose + 1] = static_cast<int>(samples.size());
  }
  const Buffer<Sample<float>> device_samples(samples.data(), samples.size());
  const Buffer<int> device_pose_starts(pose_starts.data(), pose_starts.size());

  in_batches(starts.size(), samples.size(), [&](std::size_t first, std::size_t count) {
    std::vector<Progress> progress;
    for (const Matrix4& start : starts.subspan(first, count)) progress.push_back({Sim3::from_matrix(start)});
    std::vector<Sums<double>> sums(count * pose_count);
    const Buffer<Progress> device_progress(progress.data(), count);
    const Buffer<Sums<double>> device_sums(sums.size());
    const Buffer<std::int32_t> slots(count * samples.size());
    static_assert(kNoSlot == -1);
    slots.fill_bytes(0xff, count * samples.size());

    iterate(parent.tree(),
            {device_samples.data(), device_pose_starts.data(), static_cast<int>(samples.size()), pose_count, count,
             device_progress.data(), slots.data(), device_sums.data()},
            options);

    device_progress.download(progress.data(), count);
    device_sums.download(sums.data(), sums.size());
    wait();
    for (std::size_t i = 0; i < count; ++i) {
      const Sums<double> all = total_of(&sums[i * pose_count], pose_count);
      placements[first + i] = progress[i].placement.matrix();
      energies[first + i] = all.at[kEnergy];
      mismatches[first + i] = all.at[kMismatch];
    }
  });
}

void mean_all(std::span<const Matrix4> references, const Matrix4* members, const double* weights, int count,
              Matrix4* means) {
  check_means(references, members, weights, count);
  in_batches(references.size(), count + 1, [&](std::size_t first, std::size_t total) {
    const Buffer<Matrix4> centres(&references[first], total), group(members + first * count, total * count);
    const Buffer<double> shares(weights + first * count, total * count);
    const Buffer<Matrix4> results(total);
    launch(mean_kernel, blocks_for(total), centres.data(), total, group.data(), shares.data(), count, results.data());
    results.download(means + first, total);
    wait();
  });
}

}  // namespace kitbash::cuda
