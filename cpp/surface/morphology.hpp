// Dilation and flood fill on a grid that is stored row by row.
#pragma once

#include <array>
#include <cstddef>
#include <span>

namespace kitbash {

// Replaces each value of `grid` by the greatest within `radii` rows and columns of it.
void dilate(std::span<double> grid, std::size_t columns, std::array<std::size_t, 2> radii);

// Sets `region` on the cells of `mask` that share edges with each other and with `seed`, and clears it on the rest.
// Throws std::invalid_argument if `seed`, a row and a column, is off the grid.
void flood(std::span<const bool> mask, std::size_t columns, std::array<std::size_t, 2> seed, std::span<bool> region);

}  // namespace kitbash
