#include "surface/height_map.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <tuple>
#include <vector>

#include "parallel/pool.hpp"

namespace kitbash {
namespace {

constexpr float kEmpty = std::numeric_limits<float>::infinity();
constexpr double kEdgeSteps = 2;    // samples of an edge in each cell that it crosses
constexpr int kNarrowestBand = 32;  // cells; fewer are not worth a thread
constexpr std::size_t kPointsPerTask = 16384;
constexpr double kLargestCell = 1e12;  // cells or heights; beyond this, products of coordinates lose all meaning

struct Point {
  double x, y, z;
};

// Draws on the band of a map from the column `first` up to `last`. What a cell gets does not depend on the band.
class Canvas {
 public:
  Canvas(int columns, int rows, int first, int last, float* front, float* back)
      : columns_(columns), rows_(rows), first_(first), last_(last), front_(front), back_(back) {}

  void triangle(const Point& a, const Point& b, const Point& c) {
    const auto [left, right] = std::minmax({a.x, b.x, c.x});
    const auto [bottom, top] = std::minmax({a.y, b.y, c.y});
    if (right < first_ - 1 || top < 0 || left >= last_ + 1 || bottom >= rows_) return;
    if (right - left < 1 / kEdgeSteps && top - bottom < 1 / kEdgeSteps) {
      for (const Point& corner : {a, b, c}) mark(corner);
      return;
    }
    edge(a, b), edge(b, c), edge(c, a);
    interior({a, b, c}, left, right);
  }

 private:
  void mark(const Point& p) {
    if (!(p.x >= first_ && p.y >= 0 && p.x < last_ && p.y < rows_)) return;
    const int cell = static_cast<int>(p.x) * rows_ + static_cast<int>(p.y);
    front_[cell] = std::max(front_[cell], static_cast<float>(p.z));
    back_[cell] = std::min(back_[cell], static_cast<float>(p.z));
  }

  void edge(const Point& a, const Point& b) {
    const Point d{b.x - a.x, b.y - a.y, b.z - a.z};
    double from = 0, to = 1;  // the stretch that lies on the map
    for (const auto& [start, run, cells] : {std::tuple{a.x, d.x, columns_}, std::tuple{a.y, d.y, rows_}}) {
      if (run == 0) continue;
      const auto [enter, leave] = std::minmax({-start / run, (cells - start) / run});
      from = std::max(from, enter), to = std::min(to, leave);
    }
    if (from > to) return;
    const int steps = 1 + static_cast<int>(kEdgeSteps * (to - from) * std::max(std::abs(d.x), std::abs(d.y)));
    const double step = (to - from) / steps;
    double begin = 0, end = steps;  // the steps that may fall in the band
    if (const double stride = step * d.x, start = a.x + from * d.x; stride != 0) {
      const auto [enter, leave] = std::minmax({(first_ - 1 - start) / stride, (last_ + 1 - start) / stride});
      begin = std::clamp(enter, 0.0, end), end = std::clamp(leave + 1, 0.0, end);
    }
    for (int i = int(begin); i <= int(end); ++i) {
      const double t = from + i * step;
      mark({a.x + t * d.x, a.y + t * d.y, a.z + t * d.z});
    }
  }

  void interior(const std::array<Point, 3>& corners, double left, double right) {
    const int end = first_centre(right, last_);
    for (int x = std::max(first_centre(left, last_), first_); x < end; ++x) {
      Point low{0, kLargestCell, 0}, high{0, -kLargestCell, 0};
      for (int i = 0; i < 3; ++i) {
        const Point &a = corners[i], &b = corners[(i + 1) % 3];
        if ((a.x <= x + 0.5) == (b.x <= x + 0.5)) continue;
        const double t = (x + 0.5 - a.x) / (b.x - a.x);
        const Point hit{0, a.y + t * (b.y - a.y), a.z + t * (b.z - a.z)};
        if (hit.y < low.y) low = hit;
        if (hit.y > high.y) high = hit;
      }
      const int from = first_centre(low.y, rows_), to = first_centre(high.y, rows_);
      if (from >= to) continue;
      const double slope = (high.z - low.z) / (high.y - low.y);
      const float start = low.z + (from + 0.5 - low.y) * slope, rise = to - from > 1 ? slope : 0;
      float *front = &front_[x * rows_ + from], *back = &back_[x * rows_ + from];
      for (int i = 0; i < to - from; ++i) {
        const float z = start + i * rise;
        front[i] = std::max(front[i], z), back[i] = std::min(back[i], z);
      }
    }
  }

  // The first cell whose centre is at or beyond `coordinate`, or else `end`.
  static int first_centre(double coordinate, int end) {
    const double before = std::clamp<double>(coordinate, 0, end) - 0.5;
    return int(before) + (int(before) < before);  // std::ceil is a call, short of SSE4
  }

  int columns_, rows_, first_, last_;
  float *front_, *back_;
};

Point project(const double* view, const double* v) {
  const auto row = [&](const double* r) { return r[0] * v[0] + r[1] * v[1] + r[2] * v[2] + r[3]; };
  const Point p{row(view), row(view + 4), row(view + 8)};
  if (!(std::abs(p.x) + std::abs(p.y) + std::abs(p.z) < kLargestCell)) {
    throw std::invalid_argument("a vertex or a view is not finite");
  }
  return p;
}

// For each of the part's cells along one axis, the body's cells [first, second) that it overlaps.
std::vector<std::pair<int, int>> overlapped(double from, double to, int part_cells, int body_cells) {
  std::vector<std::pair<int, int>> spans(part_cells);
  const double pitch = (to - from) / part_cells;
  for (int i = 0; i < part_cells; ++i) {
    const auto [low, high] = std::minmax({from + i * pitch, from + (i + 1) * pitch});
    spans[i] = {std::floor(std::clamp<double>(low, 0, body_cells)), std::ceil(std::clamp<double>(high, 0, body_cells))};
  }
  return spans;
}

// A map's cells in square tiles, each with the height that `pick` prefers.
struct Tiles {
  static constexpr int kSide = 8;
  int count;  // along each side
  std::vector<float> heights;

  template <class Pick>
  Tiles(HeightMap map, float empty, Pick pick) : count((map.cells + kSide - 1) / kSide), heights(count * count, empty) {
    std::vector<float> strip(map.cells);
    for (int i = 0; i < count; ++i) {
      std::ranges::fill(strip, empty);
      for (int x = i * kSide; x < std::min((i + 1) * kSide, map.cells); ++x) {
        for (int y = 0; y < map.cells; ++y) strip[y] = pick(strip[y], map.heights[x * map.cells + y]);
      }
      for (int y = 0; y < map.cells; ++y)
        heights[i * count + y / kSide] = pick(heights[i * count + y / kSide], strip[y]);
    }
  }
};

using Span = std::pair<int, int>;

float highest(const float* heights, int cells, Span xs, Span ys) {
  float found = -kEmpty;
  for (int x = xs.first; x < xs.second; ++x) {
    for (int y = ys.first; y < ys.second; ++y) found = std::max(found, heights[x * cells + y]);
  }
  return found;
}

// For each tile of the part, the body's tiles that its `spans` reach into.
std::vector<Span> tile_spans(const std::vector<Span>& spans) {
  std::vector<Span> found;
  for (std::size_t i = 0; i < spans.size(); i += Tiles::kSide) {
    const Span first = spans[i], last = spans[std::min(i + Tiles::kSide, spans.size()) - 1];
    found.emplace_back(std::min(first.first, last.first) / Tiles::kSide,
                       (std::max(first.second, last.second) + Tiles::kSide - 1) / Tiles::kSide);
  }
  return found;
}

// The tiles bound what each of the part's can add, so most are never opened.
double standoff(HeightMap body, const Tiles& peaks, HeightMap part, const Tiles& pits, const double* corners,
                float gain) {
  const auto columns = overlapped(corners[0], corners[2], part.cells, body.cells);
  const auto rows = overlapped(corners[1], corners[3], part.cells, body.cells);
  const auto tile_columns = tile_spans(columns), tile_rows = tile_spans(rows);
  std::vector<float> bounds;
  for (const Span& xs : tile_columns) {
    for (const Span& ys : tile_rows) {
      bounds.push_back(highest(peaks.heights.data(), peaks.count, xs, ys) - gain * pits.heights[bounds.size()]);
    }
  }
  float result = -kEmpty;
  const auto open = [&](int tile) {
    const int left = tile / pits.count * Tiles::kSide, bottom = tile % pits.count * Tiles::kSide;
    for (int i = left; i < std::min(left + Tiles::kSide, part.cells); ++i) {
      for (int j = bottom; j < std::min(bottom + Tiles::kSide, part.cells) && bounds[tile] > result; ++j) {
        const float reach = gain * part.heights[i * part.cells + j];
        if (reach < kEmpty) result = std::max(result, highest(body.heights, body.cells, columns[i], rows[j]) - reach);
      }
    }
  };
  open(int(std::ranges::max_element(bounds) - bounds.begin()));
  for (int tile = 0; tile < int(bounds.size()); ++tile) {
    if (bounds[tile] > result) open(tile);
  }
  return result;
}

}  // namespace

void draw_height_map(std::span<const double> vertices, std::span<const std::int32_t> faces,
                     std::span<const double> views, int columns, int rows, std::span<float> front,
                     std::span<float> back) {
  for (const std::int32_t index : faces) {
    if (index < 0 || 3 * static_cast<std::size_t>(index) >= vertices.size()) {
      throw std::invalid_argument("a face names a vertex that does not exist");
    }
  }
  std::ranges::fill(front, -kEmpty);
  std::ranges::fill(back, kEmpty);
  const int bands = std::clamp(columns / kNarrowestBand, 1, thread_count());
  std::vector<Point> points(vertices.size() / 3);
  for (std::size_t view = 0; view < views.size(); view += 16) {
    parallel_for(points.size(), kPointsPerTask, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) points[i] = project(&views[view], &vertices[3 * i]);
    });
    parallel_for(bands, [&](std::size_t band) {
      Canvas canvas(columns, rows, int(columns * band / bands), int(columns * (band + 1) / bands), front.data(),
                    back.data());
      for (std::size_t i = 0; i < faces.size(); i += 3) {
        if (i % kPointsPerTask == 0) check_interrupt();
        canvas.triangle(points[faces[i]], points[faces[i + 1]], points[faces[i + 2]]);
      }
    });
  }
}

void standoffs(HeightMap body, HeightMap part, std::span<const double> corners, std::span<const double> gains,
               std::span<double> heights) {
  if (!std::ranges::all_of(corners, [](double value) { return std::abs(value) < kLargestCell; }) ||
      !std::ranges::all_of(gains, [](double value) { return value > 0 && value < kLargestCell; })) {
    throw std::invalid_argument("corners must be finite, and gains positive");
  }
  const Tiles peaks(body, -kEmpty, [](float a, float b) { return std::max(a, b); });
  const Tiles pits(part, kEmpty, [](float a, float b) { return std::min(a, b); });
  parallel_for(gains.size(),
               [&](std::size_t k) { heights[k] = standoff(body, peaks, part, pits, &corners[4 * k], gains[k]); });
}

}  // namespace kitbash
