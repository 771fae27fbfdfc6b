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
  for (const double x : {point.x, point.y, point.z})
    cell = mix(mix(cell) + std::uint64_t(std::int64_t(std::floor(x / grain))));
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
  const Point centre = box.centre();  // a corner of the grid, so that the two faces of a thin panel both count
  const double grain = norm(box.sides()) / kSampleCells;
  std::unordered_map<std::uint64_t, std::size_t> places;
  for (const Triangle& triangle : soup) {
    for (const Point& corner : triangle) {
      const auto [place, fresh] = places.try_emplace(cell_of(corner - centre, grain), corners.size());
      if (fresh) corners.push_back(corner);
      Point& held = corners[place->second];
      if (squared_norm(corner - centre) > squared_norm(held - centre)) held = corner;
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
  const auto cell_of_part = [&](Soup part) {
    Polytope shape = thick_hull(corners_of(part), fineness.thickness, kSlack * fineness.tolerance);
    const auto hollow = surface.hollow(shape, fineness.tolerance, true);
    return Cell{hollow ? std::move(part) : Soup{}, std::move(shape), hollow};
  };
  cells.push_back(cell_of_part(std::move(soup)));
  for (int cuts = 0; cuts < fineness.most_cuts; ++cuts) {
    check_interrupt();
    const auto worst =
        std::ranges::max_element(cells, {}, [](const Cell& c) { return c.hollow ? c.hollow->depth : 0; });
    if (!worst->hollow) break;
    auto sides = split(worst->soup, choose_cut(worst->soup, worst->hollow->point, flat), flat);
    if (sides[0].empty() || sides[1].empty()) {
      worst->hollow.reset();
      continue;
    }
    cells.erase(worst);
    cells.resize(cells.size() + 2);
    parallel_for(2, [&](std::size_t side) { cells[cells.size() - 2 + side] = cell_of_part(std::move(sides[side])); });
  }
  std::vector<Polytope> pieces;
  for (Cell& cell : cells) pieces.push_back(std::move(cell.shape));
  return pieces;
}

// Whether there is plainly empty space between two pieces. That is much quicker to see than their hull is to make.
bool gap_between(const Polytope& first, const Polytope& second, const Surface& surface, double tolerance) {
  const Point apart = bounds(second.vertices).centre() - bounds(first.vertices).centre();
  for (int corner = 0; corner < 8; ++corner) {
    const Point way = norm(apart) / 4 * Point{corner & 1 ? 1.0 : -1, corner & 2 ? 1.0 : -1, corner & 4 ? 1.0 : -1};
    const Point middle = (farthest(first.vertices, way - apart) + farthest(second.vertices, way + apart)) / 2;
    if (surface.is_empty(middle, tolerance)) return true;
  }
  return false;
}

// Joins neighbours, those that gain the least volume by it first.
void join(std::vector<Polytope>& pieces, const Surface& surface, double tolerance) {
  std::vector<Polytope> unions;
  using Offer = std::tuple<double, std::size_t, std::size_t, std::size_t>;  // volume gained, two pieces, their union
  std::priority_queue<Offer, std::vector<Offer>, std::greater<>> offers;
  std::vector<Box> boxes;
  const auto offer_new_pieces = [&] {
    std::vector<std::array<std::size_t, 2>> pairs;
    for (std::size_t j = boxes.size(); j < pieces.size(); ++j) {
      boxes.push_back(bounds(pieces[j].vertices));
      for (std::size_t i = 0; i < j && !pieces[j].empty(); ++i) {
        if (!pieces[i].empty() && boxes[i].distance(boxes[j]) <= tolerance) pairs.push_back({i, j});
      }
    }
    const std::size_t first = unions.size();
    unions.resize(first + pairs.size());
    parallel_for(pairs.size(), [&](std::size_t k) {
      const Polytope &one = pieces[pairs[k][0]], &other = pieces[pairs[k][1]];
      if (gap_between(one, other, surface, tolerance)) return;
      std::vector<Point> both = one.vertices;
      both.insert(both.end(), other.vertices.begin(), other.vertices.end());
      unions[first + k] = hull(both, kSlack * tolerance);
    });
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      const auto [i, j] = pairs[k];
      const Polytope& joined = unions[first + k];
      if (!joined.empty()) offers.emplace(joined.volume() - pieces[i].volume() - pieces[j].volume(), i, j, first + k);
    }
  };
  offer_new_pieces();
  for (; !offers.empty(); check_interrupt()) {
    const auto [gain, i, j, joined] = offers.top();
    offers.pop();
    if (pieces[i].empty() || pieces[j].empty() || surface.hollow(unions[joined], tolerance, false)) continue;
    pieces[i] = pieces[j] = {};
    pieces.push_back(std::move(unions[joined]));
    offer_new_pieces();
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

std::vector<Polytope> pieces_of(const Decomposition& problem) {
  const auto& [soup, fineness, keep_free] = problem;
  Surface surface(soup, fineness.deepest);               // of every triangle, or rays would slip out
  surface.keep_free(keep_free, fineness.thickness / 2);  // a thickened sheet would cover any that are nearer
  Soup kept = thinned(soup, kGrain * fineness.tolerance);
  std::vector<Polytope> pieces = cut_up(std::move(kept), surface, fineness);
  join(pieces, surface, fineness.tolerance);
  parallel_for(pieces.size(), [&](std::size_t i) { square_off(pieces[i], surface, problem.fineness.tolerance); });
  return pieces;
}

}  // namespace

std::vector<std::vector<Polytope>> decompose(std::span<const Decomposition* const> problems) {
  constexpr std::size_t kLargeSoup = 20'000;  // triangles; with fewer, its own steps are too short to keep threads busy
  std::vector<std::vector<Polytope>> found(problems.size());
  std::vector<std::size_t> small;
  for (std::size_t i = 0; i < problems.size(); ++i) {
    if (problems[i]->soup.size() < kLargeSoup) {
      small.push_back(i);
    } else {
      found[i] = pieces_of(*problems[i]);
    }
  }
  parallel_for(small.size(), [&](std::size_t k) { found[small[k]] = pieces_of(*problems[small[k]]); });
  return found;
}

}  // namespace kitbash::convex
