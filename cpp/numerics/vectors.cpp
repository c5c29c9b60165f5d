#include "numerics/vectors.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>

namespace basestock {
namespace {

constexpr std::array<const char*, 3> kNames{"scalar", "avx2", "avx512"};

Vectors widest() {
#ifdef BASESTOCK_X86_VECTORS
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return __builtin_cpu_supports("avx512f") ? Vectors::kAvx512 : Vectors::kAvx2;
  }
#endif
  return Vectors::kScalar;
}

std::atomic<Vectors>& chosen() {
  static std::atomic<Vectors> path{widest()};
  return path;
}

}  // namespace

Vectors vectors() { return chosen(); }

std::string vector_path() { return kNames[static_cast<std::size_t>(vectors())]; }

std::vector<std::string> vector_paths() {
  return {kNames.begin(), kNames.begin() + static_cast<std::ptrdiff_t>(widest()) + 1};
}

bool use_vector_path(const std::string& name) {
  const std::vector<std::string> names = vector_paths();
  const auto found = std::find(names.begin(), names.end(), name);
  if (found != names.end()) chosen() = static_cast<Vectors>(found - names.begin());
  return found != names.end();
}

}  // namespace basestock
