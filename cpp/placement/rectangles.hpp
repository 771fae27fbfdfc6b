// Rectangles with a rim around them, in a height map that is cut at some level. What lies before the cut is solid.
#pragma once

#include <span>
#include <vector>

#include "surface/height_map.hpp"

namespace kitbash {

struct RectangleSearch {
  double flush;     // what is less than this behind a cut is solid too
  double hollow;    // a cavity is deeper than this
  double back;      // the height at which a view right through ends
  double mostly;    // the share of an edge that needs solid beside it to have a rim, and of the area that must be open
  double slight;    // the share of each edge that what is open must reach
  int most_lines;   // that are tried for each of the four edges
  int least_cells;  // along each side
};

struct FramedRectangle {
  double left, right, bottom, top;  // in cells
  double level;
  double depth;                  // of what is open, on average
  double open, hollow, through;  // shares of the area
  double rims[4];                // the share of the left, right, bottom and top edge that has solid beside it
};

// The rectangles between the longest edges of the solid that have a rim on three sides, for each of `levels` in turn.
std::vector<FramedRectangle> framed_rectangles(HeightMap map, std::span<const double> levels,
                                               const RectangleSearch& search);

}  // namespace kitbash
