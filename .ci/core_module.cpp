// kitbash._core with only the core's own bindings, which is quick to build under a sanitizer or the CUDA shim.
#include <nanobind/nanobind.h>

namespace kitbash::bindings {
void bind_geometry(nanobind::module_& module);
void bind_lie(nanobind::module_& module);
void bind_attach(nanobind::module_& module);
}  // namespace kitbash::bindings

NB_MODULE(_core, module) {
  kitbash::bindings::bind_geometry(module);
  kitbash::bindings::bind_lie(module);
  kitbash::bindings::bind_attach(module);
}
