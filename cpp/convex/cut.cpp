#include "convex/cut.hpp"

#include <algorithm>

namespace kitbash::convex {
namespace {

constexpr std::size_t kMostJudged = 400;  // triangles on which a cut is scored; of a larger soup, a sample
constexpr std::size_t kWallsTried = 5;    // on each axis, the largest
constexpr double kWallWorth = 0.6;        // score of a wall across the whole section; freeing the whole box scores 1
constexpr double kOuterWorth = 0.25;      // share of that for a wall with nothing beyond it: its inner face is better
constexpr double kBalanceWorth = 0.1;     // score of a cut through the middle, which decides on smooth shapes
constexpr double kHollowWorth = 0.03;     // and of a cut through the hollow
constexpr double kOblique = 0.999;        // cosine below which a wall faces along none of the axes

Point area_vector(const Triangle& t) { return cross(t[1] - t[0], t[2] - t[0]) / 2; }

// Calls `emit(side, polygon, corners)` with what lies below (0) and above (1) the cut.
template <class Emit>
void divide(const Triangle& triangle, const Cut& cut, double flat, Emit&& emit) {
  std::array<double, 3> heights;
  for (int k = 0; k < 3; ++k) {
    heights[k] = dot(cut.normal, triangle[k]) - cut.offset;
    if (std::abs(heights[k]) <= flat) heights[k] = 0;
  }
  if (std::ranges::max(heights) <= 0) return emit(0, triangle.data(), 3);
  if (std::ranges::min(heights) >= 0) return emit(1, triangle.data(), 3);
  for (const int side : {0, 1}) {
    Point polygon[4];
    int corners = 0;
    for (int k = 0; k < 3; ++k) {
      const double from = heights[k], to = heights[(k + 1) % 3];
      if (side ? from >= 0 : from <= 0) polygon[corners++] = triangle[k];
      if (from * to < 0) polygon[corners++] = triangle[k] + from / (from - to) * (triangle[(k + 1) % 3] - triangle[k]);
    }
    emit(side, polygon, corners);
  }
}

// The largest triangles, and an even share of the others.
Soup sample(const Soup& soup) {
  if (soup.size() <= kMostJudged) return soup;
  std::vector<std::pair<double, std::size_t>> sizes;
  for (std::size_t i = 0; i < soup.size(); ++i) sizes.emplace_back(-squared_norm(area_vector(soup[i])), i);
  std::ranges::nth_element(sizes, sizes.begin() + kMostJudged / 2);
  Soup result;
  for (std::size_t i = 0; i < kMostJudged / 2; ++i) {
    result.push_back(soup[sizes[i].second]);
    result.push_back(soup[i * soup.size() / (kMostJudged / 2)]);
  }
  return result;
}

struct Wall {
  double place, area;
};

// The planes across `axis` in which triangles lie, in order.
std::vector<Wall> walls(const Soup& soup, const Point& axis, double flat) {
  std::vector<Wall> faces, merged;
  for (const Triangle& t : soup) {
    const auto [low, high] = std::minmax({dot(axis, t[0]), dot(axis, t[1]), dot(axis, t[2])});
    if (high - low <= flat) faces.push_back({(low + high) / 2, std::abs(dot(axis, area_vector(t)))});
  }
  std::ranges::sort(faces, {}, &Wall::place);
  for (const Wall& face : faces) {
    if (merged.empty() || face.place - merged.back().place > flat / 2) merged.push_back({face.place, 0});
    merged.back().area += face.area;
  }
  return merged;
}

// Whether the material behind `wall` lies below it: the nearest wall of like size is the panel's other face.
bool backed_below(const std::vector<Wall>& all, const Wall& wall, double low, double high) {
  double nearest = wall.place - low < high - wall.place ? low - wall.place : high - wall.place;
  for (const Wall& other : all) {
    const double apart = other.place - wall.place;
    if (apart != 0 && other.area > wall.area / 3 && std::abs(apart) < std::abs(nearest)) nearest = apart;
  }
  return nearest != 0 ? nearest < 0 : wall.place - low < high - wall.place;
}

}  // namespace

Cut choose_cut(const Soup& soup, const Point& hollow, double flat) {
  const Soup judged = sample(soup);
  Box box;
  for (const Triangle& t : judged) box.extend(t[0]).extend(t[1]).extend(t[2]);
  const double pad = 0.02 * norm(box.sides());  // so that flat soups compare by area
  const auto bulk = [&](const Box& b) {
    const Point sides = b.grown(pad / 2).sides();
    return sides.x * sides.y * sides.z;
  };

  const int longest = box.longest_axis();
  Cut best{kAxes[longest], box.centre()[longest]};
  double best_score = -std::numeric_limits<double>::infinity();
  const auto consider = [&](const Cut& cut, double bonus, bool oblique) {
    Box sides[2];
    for (const Triangle& triangle : judged) {
      divide(triangle, cut, flat, [&](int side, const Point* polygon, int corners) {
        for (int k = 0; k < corners; ++k) sides[side].extend(polygon[k]);
      });
    }
    if (sides[0].empty() || sides[1].empty()) return;
    const double freed = 1 - (bulk(sides[0]) + bulk(sides[1])) / bulk(box);
    const double score = bonus + (oblique ? std::max(freed, 0.0) : freed);
    if (score > best_score) best_score = score, best = cut;
  };

  std::vector<Point> axes{kAxes[0], kAxes[1], kAxes[2]};
  const auto area = [](const Triangle& t) { return squared_norm(area_vector(t)); };
  const Point facing = normalized(area_vector(*std::ranges::max_element(judged, {}, area)));
  if (norm(facing) > 0 && max_norm(facing) < kOblique) axes.push_back(facing);
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const Point& axis = axes[i];
    double low = std::numeric_limits<double>::infinity(), high = -low;
    for (const Triangle& t : judged) {
      for (const Point& p : t) low = std::min(low, dot(axis, p)), high = std::max(high, dot(axis, p));
    }
    const auto balance = [&](double place) {
      return kBalanceWorth * 2 * std::min(place - low, high - place) / max_norm(box.sides());
    };
    const double middle = (low + high) / 2, through = dot(axis, hollow);
    if (i < 3) {
      consider({axis, middle}, balance(middle), false);
      consider({axis, through}, balance(through) + kHollowWorth, false);
    }
    std::vector<Wall> found = walls(judged, axis, flat);
    std::ranges::stable_sort(found, std::greater{}, &Wall::area);
    double section = 0;
    for (int k = 0; k < 3; ++k) section += bulk(box) * std::abs(axis[k]) / (box.sides()[k] + pad);
    for (std::size_t w = 0; w < std::min(found.size(), kWallsTried); ++w) {
      const Wall& wall = found[w];
      const bool outer = std::min(wall.place - low, high - wall.place) <= flat;
      const double sign = backed_below(found, wall, low, high) ? 1 : -1;
      const double worth = kWallWorth * (outer ? kOuterWorth : 1) * std::min(wall.area / section, 1.0);
      consider({sign * axis, sign * wall.place}, worth + balance(wall.place) / 2, i == 3);
    }
  }
  return best;
}

std::array<Soup, 2> split(const Soup& soup, const Cut& cut, double flat) {
  std::array<Soup, 2> sides;
  for (const Triangle& triangle : soup) {
    divide(triangle, cut, flat, [&](int side, const Point* polygon, int corners) {
      for (int k = 2; k < corners; ++k) sides[side].push_back({polygon[0], polygon[k - 1], polygon[k]});
    });
  }
  return sides;
}

}  // namespace kitbash::convex
