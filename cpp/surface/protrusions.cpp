#include "surface/protrusions.hpp"

#include <algorithm>
#include <cstdint>

namespace kitbash {
namespace {

struct Cell {
  std::int32_t row, column;
};

// A flag for each cell of a grid.
class Marks {
 public:
  Marks(std::size_t rows, std::size_t columns) : stride_(columns + 2), flags_((rows + 2) * stride_) {}

  // The cell may lie one step off the grid.
  char& operator[](Cell cell) { return flags_[(cell.row + 1) * stride_ + (cell.column + 1)]; }

  void set_around(Cell cell) {
    for (int step = -1; step <= 1; ++step) std::fill_n(&(*this)[{cell.row + step, cell.column - 1}], 3, true);
  }

 private:
  std::size_t stride_;
  std::vector<char> flags_;
};

// The cells that `belongs` accepts, and that share edges with each other and with `seed`. `reached` is left clear.
template <class Belongs>
std::vector<Cell> flood(Cell seed, Marks& reached, const Belongs& belongs) {
  std::vector<Cell> cells{seed};
  reached[seed] = true;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const auto [row, column] = cells[i];
    for (const Cell next : {Cell{row, column - 1}, {row, column + 1}, {row - 1, column}, {row + 1, column}}) {
      if (reached[next] || !belongs(next)) continue;
      reached[next] = true;
      cells.push_back(next);
    }
  }
  for (const Cell cell : cells) reached[cell] = false;
  return cells;
}

Protrusion measure(std::span<const Cell> cells, double height, double top) {
  const auto [first, last] = std::ranges::minmax(cells, {}, &Cell::row);
  const auto [left, right] = std::ranges::minmax(cells, {}, &Cell::column);
  return {.first_row = double(first.row),
          .first_column = double(left.column),
          .end_row = double(last.row + 1),
          .end_column = double(right.column + 1),
          .area = double(cells.size()),
          .height = height,
          .top = top};
}

}  // namespace

std::vector<Protrusion> find_protrusions(std::span<const double> heights, std::span<const double> rise,
                                         std::size_t columns, double least, int most_peaks) {
  const std::size_t rows = columns ? heights.size() / columns : 0;
  const auto index = [&](Cell cell) { return cell.row * columns + cell.column; };
  const auto rise_at = [&](Cell cell) { return rise[index(cell)]; };
  std::vector<Cell> proud;  // and not yet visited
  for (Cell cell{}; std::size_t(cell.row) < rows; ++cell.row) {
    for (cell.column = 0; std::size_t(cell.column) < columns; ++cell.column) {
      if (rise_at(cell) >= least && rise_at(cell) > 0) proud.push_back(cell);
    }
  }

  std::vector<Protrusion> found;
  Marks visited(rows, columns), reached(rows, columns);
  for (int peaks = 0; peaks < most_peaks && !proud.empty(); ++peaks) {
    const Cell peak = std::ranges::max(proud, {}, rise_at);
    const double height = rise_at(peak);
    const double top = heights[index(peak)];
    const std::vector<Cell> cells = flood(peak, reached, [&](Cell cell) {
      const bool is_on_grid = std::size_t(cell.row) < rows && std::size_t(cell.column) < columns;
      return is_on_grid && heights[index(cell)] > top - height / 2 && rise_at(cell) > height / 2;
    });
    const auto is_visited = [&](Cell cell) { return visited[cell]; };
    if (std::ranges::none_of(cells, is_visited)) found.push_back(measure(cells, height, top));
    for (const Cell cell : cells) visited.set_around(cell);
    std::erase_if(proud, is_visited);
  }
  return found;
}

}  // namespace kitbash
