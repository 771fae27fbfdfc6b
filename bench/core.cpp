// Microbenchmarks of the BVH, the local solve and Sim(3), with no Python:
//   cmake -S . -B build/bench -DKITBASH_PYTHON=OFF -DKITBASH_CUDA=OFF -DCMAKE_BUILD_TYPE=Release
//   cmake --build build/bench --target bench_core && KITBASH_THREADS=1 build/bench/bench_core
#include <chrono>
#include <cstdio>
#include <numbers>
#include <random>
#include <string>
#include <vector>

#include "attach/solver.hpp"
#include "geometry/queries.hpp"
#include "lie/batch.hpp"
#include "parallel/isa.hpp"
#include "parallel/pool.hpp"
#include "peak.hpp"

namespace kitbash {
namespace {

std::mt19937 generator;

double normal(double spread) { return std::normal_distribution(0.0, spread)(generator); }
Vec3d scatter(double spread) { return {normal(spread), normal(spread), normal(spread)}; }

// A square frame with rounded corners and a rounded section: flat walls and curved edges, as furniture has.
struct Frame {
  explicit Frame(std::int64_t steps) {
    const auto squircle = [&](std::int64_t step) {
      const double angle = 2 * std::numbers::pi * step / steps;
      return std::pair{std::clamp(1.2 * cos(angle), -1.0, 1.0), std::clamp(1.2 * sin(angle), -1.0, 1.0)};
    };
    const auto at = [&](std::int64_t i, std::int64_t j) { return i % steps * steps + j % steps; };
    for (std::int64_t i = 0; i < steps; ++i) {
      for (std::int64_t j = 0; j < steps; ++j) {
        const auto [x, y] = squircle(i);
        const auto [out, z] = squircle(j);
        vertices.push_back({x * (0.5 + 0.1 * out), y * (0.5 + 0.1 * out), 0.3 * z});
        faces.push_back({at(i, j), at(i + 1, j), at(i + 1, j + 1)});
        faces.push_back({at(i, j), at(i + 1, j + 1), at(i, j + 1)});
      }
    }
  }

  std::vector<Vec3d> points_near(std::size_t count) const {
    std::vector<Vec3d> points(count);
    for (Vec3d& point : points) point = vertices[generator() % vertices.size()] + scatter(0.03);
    return points;
  }

  std::vector<Vec3d> vertices;
  std::vector<Face> faces;
};

std::vector<Twist> twists(std::size_t count, double spread) {
  std::vector<Twist> result(count);
  for (Twist& twist : result) std::ranges::generate(twist.at, [&] { return normal(spread); });
  return result;
}

// Prints a row: for each instruction set, the best of a few rounds in nanoseconds for each of `items`.
template <class Work>
void report(const std::string& name, std::size_t items, const Work& work) {
  std::printf("| %s |", name.c_str());
  for (const std::string& isa : supported_isas()) {
    use_isa(isa);
    double best = kInfinity;
    for (int round = 0; round < 3; ++round) {
      const auto start = std::chrono::steady_clock::now();
      work();
      best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
    std::printf(" %.1f |", 1e9 * best / items);
  }
  std::printf("\n");
}

// The vector operations that no search of this tree can avoid: those on every node and leaf nearer than the answer.
double least_operations(const Tree& tree, std::int32_t child, Vec3f point, float squared_distance) {
  constexpr double kNodeOperations = 12, kLeafOperations = 30;  // in squared_distance_to_box() and in project()
  if (child < 0) return kLeafOperations;
  const Node& node = tree.nodes[child];
  double total = kNodeOperations;
  for (int lane = 0; lane < kWidth; ++lane) {
    if (squared_distance_to_box(point, node.low(lane), node.high(lane)) > squared_distance) continue;
    total += least_operations(tree, node.child[lane], point, squared_distance);
  }
  return total;
}

void report_limit(const Tree& tree, std::span<const Vec3d> points, std::span<const double> distances) {
  constexpr double kRounding = 1e-7;  // a box that holds the answer on its face must count
  double operations = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    operations +=
        least_operations(tree, 0, tree.to_query(points[i]), float(pow(distances[i] / tree.unit + kRounding, 2)));
  }
  report("closest point, its " + std::to_string(std::lround(operations / points.size())) +
             " unavoidable operations at peak rate",
         points.size(), [&] { KITBASH_DISPATCH(run_at_peak)(int(operations / kPeakOperations), 0.5f); });
}

void time_solver(const Frame& mesh, const Bvh& bvh, std::size_t samples, std::size_t count, int iterations) {
  const std::vector<Vec3d> points = mesh.points_near(samples);
  std::vector<Vec3d> targets(samples);
  std::vector<double> weights(samples, 1), widths(samples), energies(count), mismatches(count);
  std::vector<std::int64_t> poses(samples);
  closest_points(bvh, points, targets.data(), widths.data(), poses.data());
  for (std::size_t i = 0; i < samples; ++i) {
    widths[i] = 0.015 + 0.15 * widths[i], poses[i] = 5 * i / samples;
    targets[i] = targets[i] + scatter(0.01);  // with no exact match, no start settles early
  }
  const Field field(points, targets.data(), weights.data(), widths.data(), poses.data());
  std::vector<Matrix4> starts(count), placements(count);
  exp_all(twists(count, 0.03), starts.data());
  const SolveOptions options{iterations, 4, 1, 0, kInfinity, {true, true, true, true, true, true, true}, 4, 0.9};
  report("solve " + std::to_string(count) + " starts, " + std::to_string(samples) + " samples, " +
             std::to_string(iterations) + " iterations: a sample's iteration",
         samples * count * (iterations + 1),
         [&] { solve(field, bvh, starts, options, placements.data(), energies.data(), mismatches.data()); });
}

void time_mesh(int steps) {
  const Frame mesh(steps);
  report("**" + std::to_string(mesh.faces.size()) + " triangles**, build: a triangle", mesh.faces.size(),
         [&] { Bvh(mesh.vertices, mesh.faces); });
  const Bvh bvh(mesh.vertices, mesh.faces);
  constexpr std::size_t kCount = 100'000;
  const std::vector<Vec3d> points = mesh.points_near(kCount), directions = mesh.points_near(kCount);
  std::vector<Vec3d> closest(kCount);
  std::vector<double> distances(kCount);
  std::vector<std::int64_t> faces(kCount);
  report("closest point", kCount, [&] { closest_points(bvh, points, closest.data(), distances.data(), faces.data()); });
  report_limit(bvh.tree(), points, distances);
  report("ray", kCount, [&] { cast_rays(bvh, points, directions.data(), distances.data(), faces.data()); });
  time_solver(mesh, bvh, 48, 500, 5);
  time_solver(mesh, bvh, 1000, 4, 30);
}

void time_algebra() {
  constexpr std::size_t kCount = 20'000;
  std::vector<Twist> tangents = twists(kCount, 0.5);
  std::vector<Matrix4> matrices(kCount), means(kCount / 5);
  const std::vector<double> weights(kCount, 1);
  report("Sim(3) exp", kCount, [&] { exp_all(tangents, matrices.data()); });
  report("Sim(3) log", kCount, [&] { log_all(matrices, tangents.data()); });
  report("Sim(3) mean of 5", means.size(),
         [&] { mean_all({matrices.data(), means.size()}, matrices.data(), weights.data(), 5, means.data()); });
}

}  // namespace
}  // namespace kitbash

int main() {
  std::printf("| Nanoseconds, on %d thread(s) |", kitbash::thread_count());
  for (const std::string& isa : kitbash::supported_isas()) std::printf(" %s |", isa.c_str());
  std::printf("\n|---|");
  for (std::size_t i = 0; i < kitbash::supported_isas().size(); ++i) std::printf("--:|");
  std::printf("\n");
  for (const int steps : {22, 71, 224, 707}) kitbash::time_mesh(steps);
  kitbash::time_algebra();
}
