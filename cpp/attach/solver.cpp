#include "attach/solver.hpp"

#include <algorithm>
#include <stdexcept>

#include "attach/linearise.hpp"
#include "geometry/kernels.hpp"
#include "lie/batch.hpp"
#include "parallel/pool.hpp"

namespace kitbash {
namespace {

// Solves one start after another in the same buffers.
class Solver {
 public:
  Solver(const Field& field, const Tree& tree, const SolveOptions& options)
      : blocks_(field.blocks),
        tree_(tree),
        options_(options),
        slots_(blocks_.size() * Block::kSize),
        by_block_(blocks_.size()),
        by_pose_(field.pose_count()) {}

  void run(const Matrix4& start, Matrix4& placement, double& energy, double& mismatch) {
    std::fill(slots_.begin(), slots_.end(), kNoSlot);
    Progress progress{Sim3::from_matrix(start)};
    for (measure(progress); !progress.finished(options_); measure(progress)) {
      progress.advance(by_pose_.data(), static_cast<int>(by_pose_.size()), options_);
    }
    placement = progress.placement.matrix();
    const Sums<double> all = total_of(by_pose_.data(), static_cast<int>(by_pose_.size()));
    energy = all.at[kEnergy], mismatch = all.at[kMismatch];
  }

 private:
  void measure(const Progress& progress) {
    const Placement<float> placement = in_tree(tree_, progress.placement);
    const float narrowing = progress.narrowing(options_);
    const auto kernel = KITBASH_DISPATCH(linearise);
    parallel_for(blocks_.size(), [&](std::size_t i) {
      kernel(tree_, blocks_[i], placement, narrowing, progress.finished(options_), &slots_[i * Block::kSize],
             by_block_[i]);
    });
    std::fill(by_pose_.begin(), by_pose_.end(), Sums<double>{});
    for (std::size_t i = 0; i < blocks_.size(); ++i) by_pose_[blocks_[i].pose].add(by_block_[i]);
  }

  const std::vector<Block>& blocks_;
  const Tree& tree_;
  const SolveOptions& options_;
  std::vector<std::int32_t> slots_;
  std::vector<Sums<float>> by_block_;
  std::vector<Sums<double>> by_pose_;
};

}  // namespace

void check_problem(std::span<const Matrix4> starts, const SolveOptions& options) {
  const auto require = [](bool met, const char* otherwise) {
    if (!met) throw std::invalid_argument(otherwise);
  };
  const auto moderate = [](double factor) { return factor >= 1e-3 && factor <= 1e3; };
  require(options.iterations >= 0, "iterations must not be negative.");
  require(moderate(options.first_widening) && moderate(options.last_widening), "widen must lie within 0.001 to 1000.");
  require(0 <= options.least_scale && options.least_scale <= options.greatest_scale && options.greatest_scale > 0 &&
              std::isfinite(options.least_scale),
          "scales must be (least, greatest), with 0 <= least <= greatest and greatest > 0.");
  require(options.damping >= 0 && std::isfinite(options.damping), "damping must be finite and not negative.");
  require(options.coupling >= 0 && options.coupling <= 1, "coupling must lie within 0 to 1.");
  check_similarities(starts, "starts", true);
}

void solve(const Field& field, const Bvh& parent, std::span<const Matrix4> starts, const SolveOptions& options,
           Matrix4* placements, double* energies, double* mismatches) {
  check_problem(starts, options);
  // With fewer starts than threads there is one task, and the blocks of each iteration get the threads.
  const std::size_t threads = thread_count();
  constexpr std::size_t kTasksPerThread = 32;  // evens out starts that finish early
  const std::size_t grain = starts.size() < threads ? threads : starts.size() / (threads * kTasksPerThread) + 1;
  parallel_for(starts.size(), grain, [&](std::size_t begin, std::size_t end) {
    Solver solver(field, parent.tree(), options);
    for (std::size_t i = begin; i < end; ++i) solver.run(starts[i], placements[i], energies[i], mismatches[i]);
  });
}

}  // namespace kitbash
