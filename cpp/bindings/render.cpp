// Bindings of cpp/render.
#include "render/render.hpp"

#include "bindings/arrays.hpp"

namespace kitbash::bindings {
namespace {

auto draw(In<float, -1, 3, 3> positions, In<float, -1, 3, 3> normals, In<float, -1, 3, 4> colors,
          In<float, -1, 3, 2> uvs, In<float, -1, 5> finishes, In<std::int32_t, -1, 2> textures,
          In<std::uint8_t, -1, -1, -1, 4> texels, In<std::int32_t, -1, 3> samplers, In<double, 3, 4> camera, int width,
          int height, int samples, In<float, -1, 4> lights, int shadow_side, float floor, In<float, 3> background) {
  if (texels.shape(1) != texels.shape(2)) throw std::invalid_argument("The textures must be square.");
  const std::size_t count = positions.shape(0);
  const render::Soup soup{count,
                          rows<float>(positions).data(),
                          rows<float>(normals, 9 * count),
                          rows<float>(colors, 12 * count),
                          rows<float>(uvs, 6 * count),
                          rows<float>(finishes, 5 * count),
                          rows<std::int32_t>(textures, 2 * count),
                          texels.data(),
                          rows<render::Sampler>(samplers, texels.shape(0)),
                          static_cast<int>(texels.shape(0)),
                          static_cast<int>(texels.shape(1))};
  const auto row = rows<double>(camera);
  const auto column = [&](int j) { return Vec3d{row[j], row[4 + j], row[8 + j]}; };
  const render::Shot shot{{{column(0), column(1), column(2)}, column(3)},
                          width,
                          height,
                          samples,
                          rows<render::Light>(lights),
                          shadow_side,
                          floor,
                          rows<Vec3f>(background)[0]};
  render::validate(soup, shot);
  auto image = make_array<std::uint8_t>({static_cast<std::size_t>(height), static_cast<std::size_t>(width), 3});
  {
    const Released released;
    render::render(soup, shot, image.data());
  }
  return image;
}

}  // namespace

void bind_render(nb::module_& module) {
  using namespace nb::literals;
  module.def("render", draw, "positions"_a, "normals"_a, "colors"_a, "uvs"_a, "finishes"_a, "textures"_a, "texels"_a,
             "samplers"_a, "camera"_a, "width"_a, "height"_a, "samples"_a, "lights"_a, "shadow_side"_a, "floor"_a,
             "background"_a);
}

}  // namespace kitbash::bindings
