#include "convex/decompose.hpp"

#include <algorithm>
#include <queue>
#include <tuple>
#include <unordered_map>

#include "convex/hull.hpp"
#include "convex/surface.hpp"
#include "parallel/pool.hpp"

namespace kitbash::convex {
namespace {

// In tolerances:
constexpr double kGrain = 0.2;    // triangles whose corners agree to this are one
constexpr double kSlack = 0.08;   // a hull may fall short of its points by this
constexpr double kFlat = 0.02;    // a triangle this near a plane lies in it
constexpr double kSquared = 0.7;  // a piece becomes its box if that is this near the soup

constexpr std::size_t kDense = 4000;  // triangles, above which a hull is taken of a sample of their corners
constexpr double kSampleCells = 48;   // along the diagonal, of which each gives that sample one point

std::uint64_t mix(std::uint64_t x) { return (x ^ (x >> 31)) * 0x9E3779B97F4A7C15; }

// A hash of the cell of a grid that `point` is in.
std::uint64_t cell_of(const Point& point, double grain) {
  std::uint64_t cell = 1;
  for (const double x : point) cell = mix(mix(cell) + std::uint64_t(std::int64_t(std::floor(x / grain))));
  return mix(cell);
}

// Drops repeated triangles, back faces, and most of those that are too small to matter.
Soup thinned(const Soup& soup, double grain) {
  std::vector<std::pair<std::uint64_t, std::size_t>> keys;
  for (const auto& [a, b, c] : soup)
    keys.emplace_back(cell_of(a, grain) + cell_of(b, grain) + cell_of(c, grain), keys.size());
  std::ranges::sort(keys);
  std::vector<bool> first(soup.size());
  for (std::size_t i = 0; i < keys.size(); ++i) first[keys[i].second] = !i || keys[i].first != keys[i - 1].first;
  Soup kept;
  for (std::size_t i = 0; i < soup.size(); ++i) {
    if (first[i]) kept.push_back(soup[i]);
  }
  return kept;
}

// The corners of `soup`; of a dense one, the outermost in each cell of a grid.
std::vector<Point> corners_of(const Soup& soup) {
  std::vector<Point> corners;
  if (soup.size() <= kDense) {
    for (const Triangle& triangle : soup) corners.insert(corners.end(), triangle.begin(), triangle.end());
    return corners;
  }
  Box box;
  for (const auto& [a, b, c] : soup) box.extend(a).extend(b).extend(c);
  const Point centre = box.center();  // a corner of the grid, so that the two faces of a thin panel both count
  const double grain = box.diagonal().norm() / kSampleCells;
  std::unordered_map<std::uint64_t, std::size_t> places;
  for (const Triangle& triangle : soup) {
    for (const Point& corner : triangle) {
      const auto [place, fresh] = places.try_emplace(cell_of(corner - centre, grain), corners.size());
      if (fresh) corners.push_back(corner);
      Point& held = corners[place->second];
      if ((corner - centre).squaredNorm() > (held - centre).squaredNorm()) held = corner;
    }
  }
  return corners;
}

struct Cell {
  Soup soup;
  Polytope shape;
  std::optional<Hollow> hollow;
};

std::vector<Polytope> cut_up(Soup soup, const Surface& surface, const Fineness& fineness) {
  const double flat = kFlat * fineness.tolerance;
  std::vector<Cell> cells;
  const auto add = [&](Soup part) {
    Polytope shape = thick_hull(corners_of(part), fineness.thickness, kSlack * fineness.tolerance);
    const auto hollow = surface.hollow(shape, fineness.tolerance, true);
    cells.push_back({hollow ? std::move(part) : Soup{}, std::move(shape), hollow});
  };
  add(std::move(soup));
  for (int cuts = 0; cuts < fineness.most_cuts; ++cuts) {
    check_interrupt();
    const auto worst =
        std::ranges::max_element(cells, {}, [](const Cell& c) { return c.hollow ? c.hollow->depth : 0; });
    if (!worst->hollow) break;
    auto [below, above] = split(worst->soup, choose_cut(worst->soup, worst->hollow->point, flat), flat);
    if (below.empty() || above.empty()) {
      worst->hollow.reset();
      continue;
    }
    cells.erase(worst);
    add(std::move(below)), add(std::move(above));
  }
  std::vector<Polytope> pieces;
  for (Cell& cell : cells) pieces.push_back(std::move(cell.shape));
  return pieces;
}

// Joins neighbours, those that gain the least volume by it first.
void join(std::vector<Polytope>& pieces, const Surface& surface, double tolerance) {
  std::vector<Polytope> unions;
  using Offer = std::tuple<double, std::size_t, std::size_t, std::size_t>;  // volume gained, two pieces, their union
  std::priority_queue<Offer, std::vector<Offer>, std::greater<>> offers;
  std::vector<Box> boxes;
  const auto offer_with_earlier = [&](std::size_t j) {
    check_interrupt();
    boxes.push_back(bounds(pieces[j].vertices));
    for (std::size_t i = 0; i < j; ++i) {
      if (pieces[i].empty() || pieces[j].empty() || boxes[i].exteriorDistance(boxes[j]) > tolerance) continue;
      std::vector<Point> both = pieces[i].vertices;
      both.insert(both.end(), pieces[j].vertices.begin(), pieces[j].vertices.end());
      Polytope joined = hull(both, kSlack * tolerance);
      if (joined.empty()) continue;
      offers.emplace(joined.volume() - pieces[i].volume() - pieces[j].volume(), i, j, unions.size());
      unions.push_back(std::move(joined));
    }
  };
  for (std::size_t j = 0; j < pieces.size(); ++j) offer_with_earlier(j);
  for (; !offers.empty(); check_interrupt()) {
    const auto [gain, i, j, joined] = offers.top();
    offers.pop();
    if (pieces[i].empty() || pieces[j].empty() || surface.hollow(unions[joined], tolerance, false)) continue;
    pieces[i] = pieces[j] = {};
    pieces.push_back(std::move(unions[joined]));
    offer_with_earlier(pieces.size() - 1);
  }
  std::erase_if(pieces, [](const Polytope& piece) { return piece.empty(); });
}

// A box needs no file, and simulators collide it faster and more steadily than a mesh.
void square_off(Polytope& piece, const Surface& surface, double tolerance) {
  Polytope box = box_polytope(bounds(piece.vertices));
  const auto near = [&](const Point& corner) { return surface.distance(corner) <= kSquared * tolerance; };
  if (box.empty() || !std::ranges::all_of(box.vertices, near)) return;
  if (box.volume() < 1.001 * piece.volume() || !surface.hollow(box, tolerance, false)) piece = std::move(box);
}

}  // namespace

std::vector<Polytope> decompose(const Soup& soup, const Fineness& fineness, const std::vector<Point>& keep_free) {
  Surface surface(soup, fineness.deepest);               // of every triangle, or rays would slip out
  surface.keep_free(keep_free, fineness.thickness / 2);  // a thickened sheet would cover any that are nearer
  Soup kept = thinned(soup, kGrain * fineness.tolerance);
  std::vector<Polytope> pieces = cut_up(std::move(kept), surface, fineness);
  join(pieces, surface, fineness.tolerance);
  for (Polytope& piece : pieces) square_off(piece, surface, fineness.tolerance);
  return pieces;
}

}  // namespace kitbash::convex
