// Orthographic height maps of triangle soups, and how far one must stand off another.
#pragma once

#include <cstdint>
#include <span>

namespace kitbash {

// Draws `faces` (m, 3) of `vertices` (n, 3) under each of `views` (k, 4, 4, row-major), which map to (cell x, cell y,
// height). `front` and `back` (columns, rows) get the greatest and the least height in each cell, or -inf and
// +inf. A triangle marks the cells whose centres it covers and those that its edges pass through, so one that is seen
// edge-on or is smaller than a cell still shows. Throws std::invalid_argument on a bad index or a non-finite number.
void draw_height_map(std::span<const double> vertices, std::span<const std::int32_t> faces,
                     std::span<const double> views, int columns, int rows, std::span<float> front,
                     std::span<float> back);

// A square height map, x first.
struct HeightMap {
  const float* heights;
  int cells;
};

// For each of k trials, the greatest of body - gain * part over the cells that overlap, when the part's map is laid
// from `corners[k][0]` to `corners[k][1]`, in the body's cells. Corners in falling order mirror it. The result is -inf
// where no filled cells overlap. Throws std::invalid_argument on a non-finite corner or a gain that is not positive.
void standoffs(HeightMap body, HeightMap part, std::span<const double> corners, std::span<const double> gains,
               std::span<double> heights);

}  // namespace kitbash
