// The private Python module kitbash._core.
#include <nanobind/nanobind.h>

namespace kitbash::bindings {
void bind_export(nanobind::module_& module);
void bind_formats(nanobind::module_& module);
void bind_kinematics(nanobind::module_& module);
}  // namespace kitbash::bindings

NB_MODULE(_core, module) {
  module.doc() = "kitbash's native kernels.";
  kitbash::bindings::bind_export(module);
  kitbash::bindings::bind_formats(module);
  kitbash::bindings::bind_kinematics(module);
}
