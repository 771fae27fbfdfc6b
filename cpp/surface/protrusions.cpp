#include "surface/protrusions.hpp"

#include <algorithm>

namespace kitbash {
namespace {

// The cells that `belongs` accepts, and that share edges with each other and with `seed`.
template <class Belongs>
std::vector<std::size_t> flood(std::size_t size, std::size_t columns, std::size_t seed, const Belongs& belongs) {
  std::vector<bool> reached(size);
  std::vector<std::size_t> cells;
  const auto reach = [&](std::size_t cell) {
    if (reached[cell] || !belongs(cell)) return;
    reached[cell] = true;
    cells.push_back(cell);
  };
  reach(seed);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::size_t cell = cells[i];
    if (cell % columns) reach(cell - 1);
    if ((cell + 1) % columns) reach(cell + 1);
    if (cell >= columns) reach(cell - columns);
    if (cell + columns < size) reach(cell + columns);
  }
  return cells;
}

// Sets `cell` and its eight neighbours to zero.
void clear_around(std::span<double> grid, std::size_t columns, std::size_t cell) {
  const std::size_t row = cell / columns;
  const std::size_t column = cell % columns;
  for (std::size_t i = row ? row - 1 : 0; i < std::min(row + 2, grid.size() / columns); ++i) {
    for (std::size_t j = column ? column - 1 : 0; j < std::min(column + 2, columns); ++j) grid[i * columns + j] = 0;
  }
}

Protrusion measure(std::span<const std::size_t> cells, std::size_t columns, double height, double top) {
  const auto [first, last] = std::ranges::minmax(cells);
  const auto [left, right] = std::ranges::minmax(cells, {}, [&](std::size_t cell) { return cell % columns; });
  return {.first_row = double(first / columns),
          .first_column = double(left % columns),
          .end_row = double(last / columns + 1),
          .end_column = double(right % columns + 1),
          .area = double(cells.size()),
          .height = height,
          .top = top};
}

}  // namespace

std::vector<Protrusion> find_protrusions(std::span<const double> heights, std::span<const double> rise,
                                         std::size_t columns, double least, int most_peaks) {
  std::vector<Protrusion> found;
  std::vector<double> unvisited(rise.begin(), rise.end());
  for (int peaks = 0; peaks < most_peaks && !unvisited.empty(); ++peaks) {
    const std::size_t peak = std::ranges::max_element(unvisited) - unvisited.begin();
    const double height = unvisited[peak];
    const std::vector<std::size_t> cells = flood(rise.size(), columns, peak, [&](std::size_t cell) {
      return height >= least && heights[cell] > heights[peak] - height / 2 && rise[cell] > height / 2;
    });
    if (cells.empty()) break;
    if (std::ranges::all_of(cells, [&](std::size_t cell) { return unvisited[cell] > 0; })) {
      found.push_back(measure(cells, columns, height, heights[peak]));
    }
    for (const std::size_t cell : cells) clear_around(unvisited, columns, cell);
  }
  return found;
}

}  // namespace kitbash
