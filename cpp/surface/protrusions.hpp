// What stands out from a face in a height map, such as a door's handles.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace kitbash {

// A peak, and the cells round it down to half of its height. Every number is a double, so that a list is a table.
struct Protrusion {
  double first_row, first_column, end_row, end_column;
  double area;    // in cells
  double height;  // of its peak above the face
  double top;     // the height of its peak in the map
};

// `heights` and their `rise` above the face are stored row by row. Looks at up to `most_peaks` peaks that rise by
// `least` or more, the highest first. A peak whose cells reach those of a higher one, or their border, is its foot and
// is left out. Cells are joined by their edges.
std::vector<Protrusion> find_protrusions(std::span<const double> heights, std::span<const double> rise,
                                         std::size_t columns, double least, int most_peaks);

}  // namespace kitbash
