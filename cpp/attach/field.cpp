#include "attach/field.hpp"

#include <stdexcept>
#include <string>

namespace kitbash {
namespace {

constexpr double kExtent = 1e6;  // in diagonals of the part: keeps products of lengths and 1 / widths within floats

void require(bool met, std::size_t sample, const char* otherwise) {
  if (!met) throw std::invalid_argument("Sample " + std::to_string(sample) + " of the field " + otherwise + ".");
}

}  // namespace

Field::Field(std::span<const Vec3d> points, const Vec3d* targets, const double* weights, const double* widths,
             const std::int64_t* poses) {
  double total = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    require(dot(points[i], points[i]) + dot(targets[i], targets[i]) < kExtent * kExtent, i,
            "is not finite, or is too far away for a part of unit diagonal");
    require(weights[i] >= 0 && std::isfinite(weights[i]), i, "needs a finite weight that is not negative");
    require(widths[i] >= 1 / kExtent, i, "needs a width of at least 1e-6");
    require(i == 0 || poses[i] >= poses[i - 1], i, "is out of order: sort the samples by pose");
    total += weights[i];
  }
  if (!std::isnormal(total)) throw std::invalid_argument("The field needs a sample with a positive weight.");

  for (std::size_t i = 0, pose = 0; i < points.size(); ++i) {
    const bool new_pose = i > 0 && poses[i] != poses[i - 1];
    pose += new_pose;
    if (i == 0 || new_pose || blocks.back().count == Block::kSize) blocks.emplace_back().pose = int(pose);
    Block& block = blocks.back();
    const int at = block.count++;
    for (int axis = 0; axis < 3; ++axis) {
      block.points[axis][at] = float(points[i][axis]);
      block.targets[axis][at] = float(targets[i][axis]);
    }
    block.weights[at] = float(weights[i] / total);
    block.sharpness[at] = float(1 / (widths[i] * widths[i]));
  }
}

}  // namespace kitbash
