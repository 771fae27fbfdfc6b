// Bindings of cpp/frames.
#include <nanobind/stl/pair.h>

#include "bindings/arrays.hpp"
#include "frames/dominant_frame.hpp"

namespace kitbash::bindings {

void bind_frames(nb::module_& module) {
  using namespace nb::literals;
  module.def(
      "voted_frames",
      [](In<double, -1, 3> area_vectors, In<double, -1> areas, double agree) {
        if (!(agree > 1e-6 && agree < 1)) throw std::invalid_argument("`agree` must be from 1e-6 to 1 radians.");
        auto axes = make_array<double>({2, 3, 3}), explained = make_array<double>({2});
        {
          const Released released;
          const auto frames =
              voted_frames({rows<Vec3d>(area_vectors, areas.size()), areas.size()}, rows<double>(areas), agree);
          for (int i = 0; i < 2; ++i) {
            writable_rows<std::array<Vec3d, 3>>(axes)[i] = frames[i].axes;
            explained.data()[i] = frames[i].explained;
          }
        }
        return std::pair(axes, explained);
      },
      "area_vectors"_a, "areas"_a, "agree"_a, "The level frame and the tilted one, and the share that each explains.");
}

}  // namespace kitbash::bindings
