#include "surface/height_map.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <vector>

#include "parallel/pool.hpp"

namespace kitbash {
namespace {

constexpr float kEmpty = std::numeric_limits<float>::infinity();
constexpr double kEdgeSteps = 2;               // samples of an edge in each cell that it crosses
constexpr std::size_t kFacesPerLayer = 16384;  // fewer are not worth a thread and a map of their own
constexpr std::size_t kMostLayers = 8;
constexpr double kLargestCoordinate = 1e12;  // cells or heights; beyond this, products of coordinates lose all meaning

struct Point {
  double x, y, z;
};

class Canvas {
 public:
  explicit Canvas(int cells) : cells_(cells), front_(size(), -kEmpty), back_(size(), kEmpty) {}

  void triangle(const Point& a, const Point& b, const Point& c) {
    const auto [left, right] = std::minmax({a.x, b.x, c.x});
    const auto [bottom, top] = std::minmax({a.y, b.y, c.y});
    if (right < 0 || top < 0 || left >= cells_ || bottom >= cells_) return;
    if (right - left < 1 / kEdgeSteps && top - bottom < 1 / kEdgeSteps) {
      for (const Point& corner : {a, b, c}) mark(corner);
      return;
    }
    edge(a, b), edge(b, c), edge(c, a);
    interior({a, b, c}, left, right);
  }

  void merge_into(std::span<float> front, std::span<float> back) const {
    for (std::size_t i = 0; i < size(); ++i) {
      front[i] = std::max(front[i], front_[i]);
      back[i] = std::min(back[i], back_[i]);
    }
  }

 private:
  std::size_t size() const { return static_cast<std::size_t>(cells_) * cells_; }

  void mark(const Point& p) {
    if (!(p.x >= 0 && p.y >= 0 && p.x < cells_ && p.y < cells_)) return;
    const int cell = static_cast<int>(p.x) * cells_ + static_cast<int>(p.y);
    front_[cell] = std::max(front_[cell], static_cast<float>(p.z));
    back_[cell] = std::min(back_[cell], static_cast<float>(p.z));
  }

  void edge(const Point& a, const Point& b) {
    const Point d{b.x - a.x, b.y - a.y, b.z - a.z};
    double from = 0, to = 1;  // the stretch that lies on the map
    for (const auto& [start, run] : {std::pair{a.x, d.x}, std::pair{a.y, d.y}}) {
      if (run == 0) continue;
      const auto [enter, leave] = std::minmax({-start / run, (cells_ - start) / run});
      from = std::max(from, enter), to = std::min(to, leave);
    }
    if (from > to) return;
    const int steps = 1 + static_cast<int>(kEdgeSteps * (to - from) * std::max(std::abs(d.x), std::abs(d.y)));
    const double step = (to - from) / steps;
    for (int i = 0; i <= steps; ++i) {
      const double t = from + i * step;
      mark({a.x + t * d.x, a.y + t * d.y, a.z + t * d.z});
    }
  }

  void interior(const std::array<Point, 3>& corners, double left, double right) {
    for (int x = first_centre(left); x < first_centre(right); ++x) {
      Point low{0, kLargestCoordinate, 0}, high{0, -kLargestCoordinate, 0};
      for (int i = 0; i < 3; ++i) {
        const Point &a = corners[i], &b = corners[(i + 1) % 3];
        if ((a.x <= x + 0.5) == (b.x <= x + 0.5)) continue;
        const double t = (x + 0.5 - a.x) / (b.x - a.x);
        const Point hit{0, a.y + t * (b.y - a.y), a.z + t * (b.z - a.z)};
        if (hit.y < low.y) low = hit;
        if (hit.y > high.y) high = hit;
      }
      const int from = first_centre(low.y), to = first_centre(high.y);
      if (from >= to) continue;
      const double slope = (high.z - low.z) / (high.y - low.y);
      const float start = low.z + (from + 0.5 - low.y) * slope, rise = to - from > 1 ? slope : 0;
      float *front = &front_[x * cells_ + from], *back = &back_[x * cells_ + from];
      for (int i = 0; i < to - from; ++i) {
        const float z = start + i * rise;
        front[i] = std::max(front[i], z), back[i] = std::min(back[i], z);
      }
    }
  }

  // The first cell whose centre is at or beyond `coordinate`.
  int first_centre(double coordinate) const { return std::ceil(std::clamp<double>(coordinate, 0, cells_) - 0.5); }

  int cells_;
  std::vector<float> front_, back_;
};

Point project(const double* view, std::span<const double> vertices, std::int32_t index) {
  if (index < 0 || 3 * static_cast<std::size_t>(index) >= vertices.size()) {
    throw std::invalid_argument("a face names a vertex that does not exist");
  }
  const double* v = &vertices[3 * static_cast<std::size_t>(index)];
  const auto row = [&](const double* r) { return r[0] * v[0] + r[1] * v[1] + r[2] * v[2] + r[3]; };
  const Point p{row(view), row(view + 4), row(view + 8)};
  if (!(std::abs(p.x) + std::abs(p.y) + std::abs(p.z) < kLargestCoordinate)) {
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

double standoff(HeightMap body, HeightMap part, const double* corners, float gain) {
  const auto columns = overlapped(corners[0], corners[2], part.cells, body.cells);
  const auto rows = overlapped(corners[1], corners[3], part.cells, body.cells);
  const int bottom = std::min(rows.front().first, rows.back().first);
  const int top = std::max(rows.front().second, rows.back().second);
  std::vector<float> highest(body.cells);
  float result = -kEmpty;
  for (int i = 0; i < part.cells; ++i) {
    if (columns[i].first >= columns[i].second) continue;
    std::fill(highest.begin() + bottom, highest.begin() + top, -kEmpty);
    for (int x = columns[i].first; x < columns[i].second; ++x) {
      for (int y = bottom; y < top; ++y) highest[y] = std::max(highest[y], body.heights[x * body.cells + y]);
    }
    for (int j = 0; j < part.cells; ++j) {
      const float reach = gain * part.heights[i * part.cells + j];
      for (int y = rows[j].first; y < rows[j].second; ++y) result = std::max(result, highest[y] - reach);
    }
  }
  return result;
}

}  // namespace

void draw_height_map(std::span<const double> vertices, std::span<const std::int32_t> faces,
                     std::span<const double> views, int cells, std::span<float> front, std::span<float> back) {
  const std::size_t count = faces.size() / 3;
  const std::size_t layers = std::clamp<std::size_t>(count * (views.size() / 16) / kFacesPerLayer, 1, kMostLayers);
  std::vector<Canvas> canvases(layers, Canvas(cells));
  parallel_for(layers, [&](std::size_t layer) {
    for (std::size_t view = 0; view < views.size(); view += 16) {
      for (std::size_t face = count * layer / layers; face < count * (layer + 1) / layers; ++face) {
        const auto corner = [&](int i) { return project(&views[view], vertices, faces[3 * face + i]); };
        canvases[layer].triangle(corner(0), corner(1), corner(2));
      }
    }
  });
  std::ranges::fill(front, -kEmpty);
  std::ranges::fill(back, kEmpty);
  for (const Canvas& canvas : canvases) canvas.merge_into(front, back);
}

void standoffs(HeightMap body, HeightMap part, std::span<const double> corners, std::span<const double> gains,
               std::span<double> heights) {
  if (!std::ranges::all_of(corners, [](double value) { return std::abs(value) < kLargestCoordinate; }) ||
      !std::ranges::all_of(gains, [](double value) { return value > 0 && value < kLargestCoordinate; })) {
    throw std::invalid_argument("corners must be finite, and gains positive");
  }
  parallel_for(gains.size(), [&](std::size_t k) { heights[k] = standoff(body, part, &corners[4 * k], gains[k]); });
}

}  // namespace kitbash
