// The convolution against the processor's peak of fused multiply-adds. Each line of output is a
// round: the vector path, the taps, and the multiply-adds per second of the two.
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <string>
#include <vector>

#include "numerics/convolve.hpp"

namespace {

constexpr std::size_t kWindow = 2000;
constexpr std::size_t kSums = 12;  // enough to keep both units busy
constexpr int kTurns = 2000;

volatile double sink = 1;

// Returns the multiply-adds done, on registers alone.
template <class Vector>
__attribute__((always_inline)) inline double spin() {
  std::array<Vector, kSums> sums{};
  for (Vector& sum : sums) sum += sink;
  const Vector half = sums[0] / 2;
  for (int turn = 0; turn < kTurns; ++turn) {
#pragma GCC unroll 12
    for (Vector& sum : sums) sum = sum * half + half;
  }
  for (const Vector& sum : sums) sink = sum[0];
  constexpr std::size_t width = sizeof(Vector) / sizeof(double);
  return kTurns * kSums * width;
}

#ifdef __x86_64__
using Four = double __attribute__((vector_size(32)));
using Eight = double __attribute__((vector_size(64)));
__attribute__((target("avx2,fma"))) double spin_avx2() { return spin<Four>(); }
__attribute__((target("avx512f"))) double spin_avx512() { return spin<Eight>(); }
double peak(const std::string& path) { return path == "avx2" ? spin_avx2() : spin_avx512(); }
#else
double peak(const std::string& /*path*/) { return 0; }
#endif

// The best of many short runs, as a limit is what the core does when nothing disturbs it.
template <class Work>
double rate(const Work& work) {
  using Clock = std::chrono::steady_clock;
  double best = 0;
  for (int run = 0; run < 2000; ++run) {
    const auto start = Clock::now();
    double done = 0;
    while (done < 4e5) done += work();
    best = std::max(best, done / std::chrono::duration<double>(Clock::now() - start).count());
  }
  return best;
}

}  // namespace

int main() {
  basestock::Pulse pulse;
  basestock::Convolver convolver(pulse, 0);
  const std::vector<double> window(kWindow, 1);
  std::vector<double> out;
  for (const std::string& path : basestock::vector_paths()) {
    if (path == "scalar") continue;
    basestock::use_vector_path(path);
    for (const std::size_t count : {24, 480}) {
      const std::vector<double> taps(count, 1);
      const auto useful = static_cast<double>(kWindow * count);
      for (int round = 0; round < 7; ++round) {
        const double limit = rate([&] { return peak(path); });
        const double reached = rate([&] {
          convolver(window, taps, out);
          return useful;
        });
        if (std::accumulate(out.begin(), out.end(), 0.0) != useful) return EXIT_FAILURE;
        std::printf("%s %zu %g %g\n", path.c_str(), count, reached, limit);
      }
    }
  }
}
