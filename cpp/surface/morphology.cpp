#include "surface/morphology.hpp"

#include <algorithm>
#include <vector>

namespace kitbash {
namespace {

// Along one axis, whose cells lie `stride` apart in `values`. Each pass about doubles the radius.
void dilate_axis(std::span<double> values, std::size_t stride, std::size_t radius, std::vector<double>& before) {
  radius = std::min(radius, values.size() / stride);
  for (std::size_t done = 0; done < radius;) {
    const std::size_t step = std::min(done + 1, radius - done), shift = step * stride;
    before.assign(values.begin(), values.end());
    for (std::size_t i = shift; i < values.size(); ++i) values[i] = std::max(values[i], before[i - shift]);
    for (std::size_t i = shift; i < values.size(); ++i) values[i - shift] = std::max(values[i - shift], before[i]);
    done += step;
  }
}

}  // namespace

void dilate(std::span<double> grid, std::size_t columns, std::array<std::size_t, 2> radii) {
  if (grid.empty()) return;
  std::vector<double> before;
  dilate_axis(grid, columns, radii[0], before);
  for (std::size_t at = 0; at < grid.size(); at += columns) dilate_axis(grid.subspan(at, columns), 1, radii[1], before);
}

}  // namespace kitbash
