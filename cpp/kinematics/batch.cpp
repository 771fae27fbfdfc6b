#include "kinematics/batch.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>
#include <string>

#include "kinematics/inverse.hpp"
#include "parallel/pool.hpp"

namespace kitbash::kinematics {
namespace {

void expect(bool holds, const char* rule) {
  if (!holds) throw std::invalid_argument(rule);
}

bool finite(const double* values, size_t count) {
  return std::all_of(values, values + count, [](double value) { return std::isfinite(value); });
}

std::vector<Freedom> linkage_of(const Variants& variants, size_t variant) {
  std::vector<Freedom> linkage;
  const auto count = static_cast<int>(variants.freedoms);
  for (int i = 0; i < count; ++i) {
    const std::int32_t* node = variants.tree + 3 * i;
    const double* row = variants.screws + (variant * variants.freedoms + i) * kScrewWidth;
    expect(node[0] >= kNone && node[0] < i, "each freedom must come after its parent");
    expect(node[1] == kNone || (node[1] >= 0 && node[1] < count && variants.tree[3 * node[1] + 1] == kNone),
           "a leader must be a freedom that follows nothing");
    expect(finite(row, 6) && finite(row + 8, 2), "screws must be finite");
    expect(row[6] <= row[7] && row[6] < INFINITY && row[7] > -INFINITY, "limits must be in order");
    linkage.push_back({Eigen::Vector3d(row), Eigen::Vector3d(row + 3), row[6], row[7], row[8], row[9], node[0], node[1],
                       node[2] != 0});
  }
  return linkage;
}

std::vector<Tie> ties_of(const TieTable& table, size_t variant, size_t freedoms) {
  std::vector<Tie> ties;
  const size_t count = table.frames * table.ties;
  for (size_t i = 0; i < count; ++i) {
    const std::int32_t* ends = table.carriers + 2 * (i % table.ties);
    const double* row = table.values + (variant * count + i) * kTieWidth;
    expect(std::min(ends[0], ends[1]) >= kNone && std::max(ends[0], ends[1]) < static_cast<int>(freedoms),
           "a carrier must be a freedom or -1");
    expect(finite(row, kTieWidth), "ties must be finite");
    ties.push_back(
        {{Eigen::Vector3d(row), Eigen::Vector3d(row + 3)}, Eigen::Vector3d(row + 6), row[9], {ends[0], ends[1]}});
  }
  return ties;
}

}  // namespace

void forward_all(const Variants& variants, const double* poses, size_t frames, double* motions) {
  using RowMajor = Eigen::Matrix<double, 4, 4, Eigen::RowMajor>;
  const size_t width = variants.freedoms;
  for (size_t variant = 0; variant < variants.count; ++variant) {
    const std::vector<Freedom> linkage = linkage_of(variants, variant);
    std::vector<Eigen::Isometry3d> moved(width + 1, Eigen::Isometry3d::Identity());
    for (size_t row = variant * frames; row < (variant + 1) * frames; ++row) {
      forward(linkage, {poses + row * width, width}, moved);
      for (size_t i = 0; i <= width; ++i) RowMajor::Map(motions + (row * (width + 1) + i) * 16) = moved[i].matrix();
    }
  }
}

void track_all(const Variants& variants, double size, const TieTable& table, const double* starts, size_t start_count,
               double* poses) {
  const size_t width = variants.freedoms;
  expect(std::isfinite(size) && size > 0, "the size must be positive");
  expect(table.frames > 0 && start_count > 0, "there must be a frame and a start");
  expect(finite(starts, variants.count * start_count * width), "starts must be finite");
  const auto movable = std::make_unique<bool[]>(width);
  std::fill_n(movable.get(), width, true);
  parallel_for(variants.count, [&](size_t variant) {
    const std::vector<Freedom> linkage = linkage_of(variants, variant);
    Solver(linkage, {movable.get(), width}, size)
        .track(ties_of(table, variant, width), table.frames,
               {starts + variant * start_count * width, start_count * width},
               {poses + variant * table.frames * width, table.frames * width});
  });
}

void close_all(const Variants& variants, double size, const TieTable& pins, const bool* passive, size_t frames,
               double* poses) {
  const size_t width = variants.freedoms;
  expect(std::isfinite(size) && size > 0, "the size must be positive");
  expect(finite(poses, variants.count * frames * width), "poses must be finite");
  parallel_for(variants.count, [&](size_t variant) {
    const std::vector<Freedom> linkage = linkage_of(variants, variant);
    Solver(linkage, {passive, width}, size)
        .close(ties_of(pins, variant, width), {poses + variant * frames * width, frames * width});
  });
}

}  // namespace kitbash::kinematics
