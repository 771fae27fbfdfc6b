// Two triangle soups, the joints between them, and what counts as their meeting.
#pragma once

#include <optional>
#include <vector>

#include "collision/convex.hpp"
#include "collision/hierarchy.hpp"

namespace kitbash::collision {

struct Range {
  double low, high;
  double middle() const { return (low + high) / 2; }
};

// A slide along, or a turn about, the line through `origin` along the unit `axis`. Its value is an affine function of
// one parameter; freedoms that share a parameter are geared together.
struct Freedom {
  bool slides;
  Point origin, axis;
  int parameter;
  double multiplier, offset;

  double value(double at) const { return multiplier * at + offset; }

  Affine motion(double by) const {
    if (slides) return {Affine::identity().linear, by * axis};
    return swung(std::cos(by), std::sin(by));
  }

  // The turn whose cosine and sine these are. Larger ones also push each point out from the axis.
  Affine swung(double cosine, double sine) const {
    const auto image = [&](Point p) { return cosine * p + sine * cross(axis, p) + (1 - cosine) * dot(axis, p) * axis; };
    const Mat3<double> linear{image({1, 0, 0}), image({0, 1, 0}), image({0, 0, 1})};
    return {linear, origin - linear * origin};
  }
};

// A mesh, put in its place by an affine map and then moved by a chain of freedoms, the outermost first.
struct Body {
  Hierarchy mesh;
  Affine placement;
  std::vector<Freedom> chain;

  Affine at(std::span<const double> pose) const {
    Affine map = placement;
    for (auto link = chain.rbegin(); link != chain.rend(); ++link) {
      map = link->motion(link->value(pose[link->parameter])) * map;
    }
    return map;
  }
};

// A solid cylinder about the line through `origin` along the unit `axis`.
struct Hub {
  Point origin, axis;
  Range along;
  double radius;
};

// Where the first body may touch the second: within `depth` of its exemplar, or in its hub. It is given in the frame
// of the first body's mesh, and stays behind when that body's joint moves. The second body must stand still.
struct Allowance {
  Hierarchy exemplar;
  double depth;
  std::optional<Hub> hub;
};

struct Encounter {
  std::array<Body, 2> bodies;
  std::vector<Range> ranges;  // one for each parameter
  double margin;              // the gap that the bodies must keep
  double resolution;          // gaps that exceed the margin by less than this may count as contact
  std::optional<Allowance> allowance;

  int uses(int parameter) const {
    int count = 0;
    for (const Body& body : bodies) count += std::ranges::count(body.chain, parameter, &Freedom::parameter);
    return count;
  }
};

// Each throws std::invalid_argument unless its argument is finite and as described above.
void validate(const Body& body);
void validate(const Encounter& encounter);

}  // namespace kitbash::collision
