// The private Python module kitbash._core.
#include <nanobind/nanobind.h>

NB_MODULE(_core, module) { module.doc() = "kitbash's native kernels."; }
