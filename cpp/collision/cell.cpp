#include "collision/cell.hpp"

#include <numbers>

namespace kitbash::collision {
namespace {

constexpr size_t kMostMaps = 36;  // two full turns; a freedom that would bring more is enclosed by padding instead
constexpr int kKeptDepth = 10;    // halvings down to which cells are kept for other triangles; deeper ones seldom recur
constexpr double kPi = std::numbers::pi;

struct Vertex {
  Affine map;
  double offset;  // of the freedom's value, from the middle of its interval
};

// The maps whose hull holds every motion of `freedom` within `half_width` of `middle`.
std::vector<Vertex> enclose(const Freedom& freedom, double middle, double half_width) {
  if (half_width == 0) return {{freedom.motion(middle), 0}};
  std::vector<Vertex> vertices{{freedom.motion(middle - half_width), -half_width},
                               {freedom.motion(middle + half_width), half_width}};
  if (freedom.slides) return vertices;
  const int arcs = static_cast<int>(std::ceil(half_width / (kPi / 4)));
  const double half_arc = half_width / arcs;
  for (int arc = 0; arc < arcs; ++arc) {  // where the tangents at the arc's two ends meet
    const double offset = (2 * arc + 1) * half_arc - half_width;
    const double angle = middle + offset, reach = 1 / std::cos(half_arc);
    vertices.push_back({freedom.swung(reach * std::cos(angle), reach * std::sin(angle)), offset});
  }
  return vertices;
}

// The farthest from the axis of `freedom` that `box` gets under `maps`.
double reach(const Freedom& freedom, const Shape& box, const std::vector<Affine>& maps) {
  double farthest = 0;
  for (int corner = 0; corner < 8; ++corner) {
    const Point local = box.corner(corner);
    for (const Affine& map : maps)
      farthest = std::max(farthest, norm(cross(map * local - freedom.origin, freedom.axis)));
  }
  return farthest;
}

}  // namespace

Cell::Cell(const Encounter& encounter, std::vector<Range> ranges)
    : encounter_(encounter),
      ranges_(std::move(ranges)),
      sweeps_{sweep(encounter.bodies[0]), sweep(encounter.bodies[1])} {}

Cell::Sweep Cell::sweep(const Body& body) const {
  const size_t parameters = ranges_.size();
  Sweep swept{{body.placement}, std::vector<double>(parameters), {}, Affine::identity()};
  for (const Freedom& freedom : body.chain) {
    const Range& range = ranges_[freedom.parameter];
    const double half_width = std::abs(freedom.multiplier) * (range.high - range.low) / 2;
    swept.stages.push_back({swept.middle * freedom.origin, swept.middle.linear * freedom.axis,
                            freedom.slides ? half_width : std::min(half_width, kPi),
                            encounter_.uses(freedom.parameter) == 1});
    swept.middle = swept.middle * freedom.motion(freedom.value(range.middle()));
  }
  swept.middle = swept.middle * body.placement;

  for (size_t link = body.chain.size(); link-- > 0;) {
    const Freedom& freedom = body.chain[link];
    Stage& stage = swept.stages[link];
    const double middle = freedom.value(ranges_[freedom.parameter].middle());
    std::vector<Vertex> vertices = enclose(freedom, middle, stage.half_width);
    if (vertices.size() * swept.maps.size() > kMostMaps) {
      swept.padding += freedom.slides
                           ? stage.half_width
                           : 2 * std::sin(stage.half_width / 2) * reach(freedom, body.mesh.root().shape, swept.maps);
      stage.exact = false;
      vertices = enclose(freedom, middle, 0);
    }
    std::vector<Affine> maps;
    std::vector<double> offsets;
    for (const Vertex& vertex : vertices) {
      offsets.insert(offsets.end(), swept.offsets.begin(), swept.offsets.end());
      for (const Affine& inner : swept.maps) {
        if (stage.exact && vertex.offset != 0) {
          offsets[maps.size() * parameters + freedom.parameter] = vertex.offset / freedom.multiplier;
        }
        maps.push_back(vertex.map * inner);
      }
    }
    swept.maps = std::move(maps), swept.offsets = std::move(offsets);
  }
  return swept;
}

Cell::Slack Cell::slack(const std::array<Point, 2>& centres, const std::array<double, 2>& radii, bool twisting) const {
  Slack worst;
  for (int side = 0; side < 2; ++side) {
    const Sweep& swept = sweeps_[side];
    const Point centre = swept.middle * centres[side];
    double lever = radii[side];  // grows by the travel of the freedoms further out
    for (size_t link = swept.stages.size(); link-- > 0;) {
      const Stage& stage = swept.stages[link];
      const Freedom& freedom = encounter_.bodies[side].chain[link];
      const double speed = freedom.slides ? 1 : norm(cross(centre - stage.origin, stage.axis)) + lever;
      const double travel = speed * stage.half_width;
      double length = travel;
      if (stage.exact) length *= freedom.slides ? 0 : twisting ? 1 : stage.half_width;
      if (length > worst.length) worst = {freedom.parameter, length};
      lever += travel;
    }
  }
  return worst;
}

std::vector<double> Cell::pose(const Gap& found) const {
  const size_t parameters = ranges_.size();
  std::vector<double> values(parameters);
  for (size_t p = 0; p < parameters; ++p) {
    double value = ranges_[p].middle();
    for (int i = 0; i < found.count; ++i) {
      value += found.weights[i] * (sweeps_[0].offsets[found.first[i].map * parameters + p] +
                                   sweeps_[1].offsets[found.second[i].map * parameters + p]);
    }
    values[p] = std::clamp(value, ranges_[p].low, ranges_[p].high);
  }
  return values;
}

std::shared_ptr<Cell> Cell::half(int parameter, int upper) {
  halves_.resize(2 * ranges_.size());
  std::shared_ptr<Cell>& kept = halves_[2 * parameter + upper];
  if (kept) return kept;
  std::vector<Range> ranges = ranges_;
  (upper ? ranges[parameter].low : ranges[parameter].high) = ranges_[parameter].middle();
  auto made = std::make_shared<Cell>(encounter_, std::move(ranges));
  made->depth_ = depth_ + 1;
  if (made->depth_ * std::max<int>(2, ranges_.size()) <= 2 * kKeptDepth) kept = made;
  return made;
}

}  // namespace kitbash::collision
