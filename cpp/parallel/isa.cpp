#include "parallel/isa.hpp"

#include <atomic>
#include <stdexcept>

namespace kitbash {
namespace {

constexpr const char* kNames[] = {"portable", "avx2", "avx512"};

Isa fastest_isa() {
#if defined(KITBASH_X86)
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("bmi")) {
    return Isa::kPortable;
  }
  const bool wide =
      __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  return wide ? Isa::kAvx512 : Isa::kAvx2;
#else
  return Isa::kPortable;
#endif
}

std::atomic<Isa> chosen{fastest_isa()};

}  // namespace

std::vector<std::string> supported_isas() { return {kNames, kNames + static_cast<int>(fastest_isa()) + 1}; }

Isa current_isa() { return chosen.load(std::memory_order_relaxed); }

void use_isa(const std::string& name) {
  std::string known;
  for (int i = 0; i <= static_cast<int>(fastest_isa()); ++i) {
    if (name == kNames[i]) return chosen.store(static_cast<Isa>(i));
    known += std::string(" ") + kNames[i];
  }
  throw std::invalid_argument("This CPU has no instruction set '" + name + "'. It has:" + known + ".");
}

}  // namespace kitbash
