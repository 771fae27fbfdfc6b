// A box of joint values, with a convex enclosure of all that each body does inside it.
//
// A point that slides stays on the segment between its ends, and one that turns stays in a polygon drawn round its arc.
// Either way it stays in the hull of its images under a few affine maps, and for a chain, under their products. The
// enclosure is exact for slides and along a turn's axis, and elsewhere its slack is of second order in the angle.
#pragma once

#include <memory>
#include <vector>

#include "collision/encounter.hpp"

namespace kitbash::collision {

class Cell {
 public:
  // The parameter whose width most loosens the enclosures, and by about how much.
  struct Slack {
    int parameter = -1;
    double length = 0;
  };

  Cell(const Encounter& encounter, std::vector<Range> ranges);

  Hull hull(int side, const Shape& shape) const { return {shape, sweeps_[side].maps}; }
  // How far the bodies may stray outside their hulls, together. It is zero but for long chains.
  double padding() const { return sweeps_[0].padding + sweeps_[1].padding; }
  int map_count() const { return static_cast<int>(sweeps_[0].maps.size() + sweeps_[1].maps.size()); }

  // For two shapes in these balls, each given in its mesh's frame but with its placed radius. `twisting` also counts
  // the first-order slack of a large triangle, which matters only once nothing else can be split.
  Slack slack(const std::array<Point, 2>& centres, const std::array<double, 2>& radii, bool twisting) const;

  // The pose at which the bodies come nearest to the points of `found`; exact where only slides have any width.
  std::vector<double> pose(const Gap& found) const;

  // The lower or the upper half along `parameter`.
  std::shared_ptr<Cell> half(int parameter, int upper);

 private:
  struct Stage {
    Point origin, axis;  // at the cell's middle pose
    double half_width;
    bool exact;  // its slack is that of its hull: it is neither padded nor geared to another freedom
  };
  struct Sweep {
    std::vector<Affine> maps;
    std::vector<double> offsets;  // maps x parameters: the pose that each map stands for, from the middle
    std::vector<Stage> stages;    // one for each freedom of the chain
    Affine middle;
    double padding = 0;
  };

  Sweep sweep(const Body& body) const;

  const Encounter& encounter_;
  std::vector<Range> ranges_;
  std::array<Sweep, 2> sweeps_;
  int depth_ = 0;
  std::vector<std::shared_ptr<Cell>> halves_;
};

}  // namespace kitbash::collision
