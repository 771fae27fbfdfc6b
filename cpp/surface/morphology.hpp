// Dilation of a grid that is stored row by row.
#pragma once

#include <array>
#include <cstddef>
#include <span>

namespace kitbash {

// Replaces each value of `grid` by the greatest within `radii` rows and columns of it.
void dilate(std::span<double> grid, std::size_t columns, std::array<std::size_t, 2> radii);

}  // namespace kitbash
