// Instruction sets, chosen at run time.
//
// A file named *.simd.cpp is compiled once for each set, and specialises its kernels for `kIsa` (see lanes.hpp). It
// must call only functions that are always inlined or have internal linkage: the linker keeps one copy of any other
// inline function, and might keep one that this CPU cannot run.
#pragma once

#include <string>
#include <vector>

namespace kitbash {

enum class Isa { kPortable, kAvx2, kAvx512 };

// The names of the sets that this CPU runs, slowest first.
std::vector<std::string> supported_isas();

// The fastest supported set, unless use_isa() chose another.
Isa current_isa();
void use_isa(const std::string& name);

// The specialisation of the function template `kernel` for current_isa().
#if defined(KITBASH_X86)
#define KITBASH_DISPATCH(kernel)                        \
  (current_isa() == Isa::kAvx512 ? kernel<Isa::kAvx512> \
   : current_isa() == Isa::kAvx2 ? kernel<Isa::kAvx2>   \
                                 : kernel<Isa::kPortable>)
#else
#define KITBASH_DISPATCH(kernel) kernel<Isa::kPortable>
#endif

}  // namespace kitbash
