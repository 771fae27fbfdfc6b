// Bindings of cpp/convex.
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/meshes.hpp"
#include "convex/decompose.hpp"
#include "convex/hull.hpp"
#include "convex/shave.hpp"

namespace kitbash::bindings {
namespace {

using convex::Point;

struct ConvexPieces {
  std::vector<convex::Piece> pieces;

  void add(convex::Polytope shape) {
    if (shape.empty()) throw std::invalid_argument("A piece is too thin for its size to have a hull.");
    pieces.emplace_back(std::move(shape));
  }
};

void require_positive(std::initializer_list<double> lengths) {
  if (!std::ranges::all_of(lengths, [](double x) { return x > 1e-30 && x < 1e30; })) {
    throw std::invalid_argument("Lengths must be from 1e-30 to 1e30.");
  }
}

std::vector<Point> points_of(const In<double, -1, 3>& array) {
  const auto values = finite(array);
  std::vector<Point> points;
  for (std::size_t i = 0; i < values.size(); i += 3) points.push_back({values[i], values[i + 1], values[i + 2]});
  return points;
}

void make_pieces(ConvexPieces* self, const std::vector<In<double, -1, 3>>& clouds, double thickness, bool locked) {
  require_positive({thickness});
  ConvexPieces made;
  for (const auto& cloud : clouds) {
    if (!cloud.size()) throw std::invalid_argument("A piece needs a vertex.");
    made.add(convex::thick_hull(points_of(cloud), thickness, thickness / 100));
    made.pieces.back().locked = locked;
  }
  new (self) ConvexPieces(std::move(made));
}

void make_decomposition(convex::Decomposition* self, In<double, -1, 3> vertices, In<std::int32_t, -1, 3> faces,
                        double tolerance, double thickness, double deepest, int most_cuts,
                        In<double, -1, 3> keep_free) {
  require_positive({tolerance, thickness});
  const std::vector<Point> points = points_of(vertices);
  const auto at = corners(faces, points.size());
  convex::Soup soup;
  soup.reserve(at.size() / 3);
  for (std::size_t i = 0; i < at.size(); i += 3) soup.push_back({points[at[i]], points[at[i + 1]], points[at[i + 2]]});
  new (self) convex::Decomposition{std::move(soup), {tolerance, thickness, deepest, most_cuts}, points_of(keep_free)};
}

std::vector<ConvexPieces> decompose(const nb::list& given) {
  std::vector<const convex::Decomposition*> problems;
  for (const nb::handle problem : given) problems.push_back(&nb::cast<const convex::Decomposition&>(problem));
  const Released released;
  std::vector<ConvexPieces> made;
  for (auto& shapes : convex::decompose(problems)) {
    made.emplace_back();
    for (auto& shape : shapes) made.back().add(std::move(shape));
  }
  return made;
}

void extend(ConvexPieces& self, ConvexPieces other) {
  std::ranges::move(other.pieces, std::back_inserter(self.pieces));
}

bool shave(ConvexPieces& still, ConvexPieces& moving, In<double, -1, 4, 4> matrices, double gap, double depth) {
  const Released released;
  require_positive({gap, depth});
  if (matrices.shape(0) % 2 == 0) throw std::invalid_argument("The number of motions must be odd.");
  finite(matrices);
  std::vector<Affine> motions;
  for (const Matrix4& matrix : rows<Matrix4>(matrices)) motions.push_back(Affine::of(matrix));
  return convex::shave(still.pieces, moving.pieces, motions, {gap, depth});
}

auto meshes(const ConvexPieces& self) {
  std::vector<std::tuple<Out<double>, Out<std::int32_t>>> result;
  for (const auto& [shape, original, locked] : self.pieces) {
    result.emplace_back(copied<double>(shape.vertices, {shape.vertices.size(), 3}),
                        copied<std::int32_t>(shape.faces, {shape.faces.size(), 3}));
  }
  return result;
}

}  // namespace

void bind_convex(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<ConvexPieces>(module, "ConvexPieces", "The convex colliders of one part.")
      .def("__init__", make_pieces, "clouds"_a, "thickness"_a, "locked"_a = false,
           "The hulls of `clouds`, none thinner than `thickness`. If `locked`, they are never shaved.")
      .def("extend", extend, "other"_a, "Append copies of the pieces of `other`.")
      .def("__len__", [](const ConvexPieces& self) { return self.pieces.size(); })
      .def("meshes", meshes, "The vertices and the faces of each piece.")
      .def("shave", shave, "moving"_a, "motions"_a, "gap"_a, "depth"_a, "Cut both back until they pass, if they can.");
  nb::class_<convex::Decomposition>(module, "Decomposition")
      .def("__init__", make_decomposition, "vertices"_a, "faces"_a, "tolerance"_a, "thickness"_a, "deepest"_a,
           "most_cuts"_a, "keep_free"_a);
  module.def("decompose", decompose, "problems"_a, "For each, convex pieces that leave the soup's hollows empty.");
}

}  // namespace kitbash::bindings
