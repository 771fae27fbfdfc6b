// The private Python module kitbash._core.
#include <nanobind/nanobind.h>

namespace kitbash::bindings {
void bind_geometry(nanobind::module_& module);
void bind_frames(nanobind::module_& module);
void bind_lie(nanobind::module_& module);
void bind_attach(nanobind::module_& module);
void bind_surface(nanobind::module_& module);
void bind_placement(nanobind::module_& module);
void bind_collision(nanobind::module_& module);
void bind_convex(nanobind::module_& module);
void bind_export(nanobind::module_& module);
void bind_render(nanobind::module_& module);
void bind_formats(nanobind::module_& module);
void bind_kinematics(nanobind::module_& module);
void bind_joints(nanobind::module_& module);
}  // namespace kitbash::bindings

NB_MODULE(_core, module) {
  module.doc() = "kitbash's native kernels.";
  nanobind::set_leak_warnings(false);  // caches may keep meshes until exit
  kitbash::bindings::bind_geometry(module);
  kitbash::bindings::bind_frames(module);
  kitbash::bindings::bind_lie(module);
  kitbash::bindings::bind_attach(module);
  kitbash::bindings::bind_surface(module);
  kitbash::bindings::bind_placement(module);
  kitbash::bindings::bind_collision(module);
  kitbash::bindings::bind_convex(module);
  kitbash::bindings::bind_export(module);
  kitbash::bindings::bind_render(module);
  kitbash::bindings::bind_formats(module);
  kitbash::bindings::bind_kinematics(module);
  kitbash::bindings::bind_joints(module);
}
