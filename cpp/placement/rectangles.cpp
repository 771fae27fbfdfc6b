#include "placement/rectangles.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "parallel/pool.hpp"

namespace kitbash {
namespace {

constexpr float kNoSurface = -std::numeric_limits<float>::infinity();

// The lines that one edge of a rectangle may lie on.
class Border {
 public:
  enum Side { kLeft, kRight, kBottom, kTop };

  Border(HeightMap map, float cut, Side side, const RectangleSearch& search) : length_(map.cells + 1) {
    const int n = map.cells, inward = side == kRight || side == kTop ? -1 : 1;
    const int across = side < kBottom ? n : 1, along = side < kBottom ? 1 : n;
    const auto row_at = [&](int row) { return map.heights + (row + 2 * n) % n * across; };
    const auto is_empty = [&](int row) {
      for (int i = 0; i < n; ++i) {
        if (row_at(row)[i * along] > kNoSurface) return false;
      }
      return true;
    };
    int floor = side == kBottom ? 0 : -1;  // a doorway has no sill
    while (floor >= 0 && floor < n && is_empty(floor)) ++floor;

    // What is open ends at the solid, or where the back wall does, as under a hanging drawer.
    const auto ends = [&](int row, int i) {
      const float here = row_at(row)[i * along], beside = row_at(row - inward)[i * along];
      return here <= cut && (beside > cut || (here > kNoSurface && beside == kNoSurface) || row == floor);
    };
    std::vector<int> counts(n);
    for (int row = 0; row < n; ++row) {
      for (int i = 0; i < n; ++i) counts[row] += ends(row, i);
    }
    for (int taken = 0; taken < search.most_lines; ++taken) {
      int& most = *std::max_element(counts.begin(), counts.end());
      if (most < std::max(search.least_cells - 1, 1)) break;
      most = -1;
    }
    for (int row = 0; row < n; ++row) {
      if (counts[row] >= 0) continue;
      lines.push_back(row + (inward < 0));
      std::array<int, 2> sums{};
      sums_.push_back(sums);
      for (int i = 0; i < n; ++i) {
        sums[0] += row_at(row - inward)[i * along] > cut || row_at(row - 2 * inward)[i * along] > cut;
        sums[1] += ends(row, i);
        sums_.push_back(sums);
      }
    }
  }

  // Between two cells of a line: the share that has a rim, and the share that what is open reaches.
  float rim(std::size_t line, int from, int to) const { return share(line, from, to, 0); }
  float reached(std::size_t line, int from, int to) const { return share(line, from, to, 1); }

  std::vector<int> lines;

 private:
  float share(std::size_t line, int from, int to, int which) const {
    return float(sums_[line * length_ + to][which] - sums_[line * length_ + from][which]) / float(to - from);
  }

  int length_;
  std::vector<std::array<int, 2>> sums_;
};

// Fills in the depths and the shares of the area, from summed-area tables.
void measure_areas(HeightMap map, double level, const RectangleSearch& search, std::vector<FramedRectangle>& found) {
  using Totals = std::array<double, 4>;
  const int n = map.cells;
  std::vector<Totals> table((n + 1) * (n + 1));
  for (int x = 0; x < n; ++x) {
    Totals run{};
    for (int y = 0; y < n; ++y) {
      const float height = map.heights[x * n + y];
      const bool open = height <= float(level - search.flush);
      const Totals own{double(open), open ? level - std::max<double>(height, search.back) : 0,
                       double(height < level - search.hollow), double(height == kNoSurface)};
      for (int k = 0; k < 4; ++k)
        table[(x + 1) * (n + 1) + y + 1][k] = table[x * (n + 1) + y + 1][k] + (run[k] += own[k]);
    }
  }
  for (FramedRectangle& own : found) {
    const auto mean = [&](int k) {
      const auto at = [&](double x, double y) { return table[int(x) * (n + 1) + int(y)][k]; };
      return (at(own.right, own.top) - at(own.left, own.top) - at(own.right, own.bottom) + at(own.left, own.bottom)) /
             ((own.right - own.left) * (own.top - own.bottom));
    };
    own.open = mean(0), own.depth = mean(1) / std::max(own.open, 1e-9), own.hollow = mean(2), own.through = mean(3);
  }
}

std::vector<FramedRectangle> rectangles_at(HeightMap map, double level, const RectangleSearch& search) {
  const float cut = float(level - search.flush), slight = float(search.slight), mostly = float(search.mostly);
  const Border left(map, cut, Border::kLeft, search), right(map, cut, Border::kRight, search);
  const Border bottom(map, cut, Border::kBottom, search), top(map, cut, Border::kTop, search);
  const int least = std::max(search.least_cells, 1);
  std::vector<FramedRectangle> found;
  for (std::size_t i = 0; i < left.lines.size(); ++i) {
    for (std::size_t j = 0; j < right.lines.size(); ++j) {
      const int x0 = left.lines[i], x1 = right.lines[j];
      for (std::size_t k = 0; k < bottom.lines.size() && x1 - x0 >= least; ++k) {
        if (bottom.reached(k, x0, x1) < slight) continue;
        for (std::size_t m = 0; m < top.lines.size(); ++m) {
          const int y0 = bottom.lines[k], y1 = top.lines[m];
          if (y1 - y0 < least || top.reached(m, x0, x1) < slight) continue;
          if (left.reached(i, y0, y1) < slight || right.reached(j, y0, y1) < slight) continue;
          const float a = left.rim(i, y0, y1), b = right.rim(j, y0, y1), c = bottom.rim(k, x0, x1),
                      d = top.rim(m, x0, x1);
          if ((a >= mostly) + (b >= mostly) + (c >= mostly) + (d >= mostly) < 3) continue;
          found.push_back({double(x0), double(x1), double(y0), double(y1), level, 0, 0, 0, 0, {a, b, c, d}});
        }
      }
    }
  }
  if (!found.empty()) measure_areas(map, level, search, found);
  std::erase_if(found, [&](const FramedRectangle& own) { return own.open < search.mostly; });
  return found;
}

}  // namespace

std::vector<FramedRectangle> framed_rectangles(HeightMap map, std::span<const double> levels,
                                               const RectangleSearch& search) {
  std::vector<std::vector<FramedRectangle>> each(levels.size());
  parallel_for(levels.size(), [&](std::size_t i) { each[i] = rectangles_at(map, levels[i], search); });
  std::vector<FramedRectangle> found;
  for (const auto& own : each) found.insert(found.end(), own.begin(), own.end());
  return found;
}

}  // namespace kitbash
