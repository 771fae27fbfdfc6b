// The private Python module kitbash._core.
#include <nanobind/nanobind.h>

namespace kitbash::bindings {
void bind_formats(nanobind::module_& module);
}

NB_MODULE(_core, module) {
  module.doc() = "kitbash's native kernels.";
  kitbash::bindings::bind_formats(module);
}
