#include "numerics/convolve.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <type_traits>
#include <utility>

#include "numerics/fft.hpp"
#include "numerics/vectors.hpp"

namespace basestock {
namespace {

constexpr std::size_t kSums = 8;     // independent sums, to cover the latency of a multiply-add
constexpr std::size_t kShared = 3;   // taps one vector apart, which share their loads
constexpr std::size_t kWide = 1200;  // taps past which an FFT is the faster
constexpr std::size_t kWidest = 8;   // doubles in the widest vector
constexpr std::size_t kBlock = kSums * kWidest;

constexpr std::size_t kDoubleSize = sizeof(double);

template <class Vector>
constexpr std::size_t kWidth = sizeof(Vector) / kDoubleSize;

// Pins a value to one register, and hides where it came from. Left alone, GCC loads values again
// for each tap, saves them for later taps until it runs out of registers, and shuffles the sums.
template <class Value>
BASESTOCK_INLINE void hold([[maybe_unused]] Value& value) {
#if defined(BASESTOCK_X86_VECTORS) && !defined(__clang__)
  if constexpr (std::is_pointer_v<Value>) asm volatile("" : "+r"(value));
  if constexpr (sizeof(Value) > kDoubleSize) asm volatile("" : "+v"(value));
#endif
}

// Adds `Taps` taps to the sums. They are one vector apart, so each load serves all of them.
template <std::size_t Taps, class Vector>
BASESTOCK_INLINE void add_taps(const double* in, const double* taps,
                               std::array<Vector, kSums>& sums) {
  constexpr std::size_t width = kWidth<Vector>;
  if constexpr (width > 1) hold(in);
  std::array<double, Taps> weights{};
  for (std::size_t t = 0; t < Taps; ++t) weights[t] = taps[t * width];
#ifdef __GNUC__
#pragma GCC unroll 16
#endif
  for (std::size_t v = 0; v < kSums + Taps - 1; ++v) {
    Vector values;
    std::memcpy(&values, in + v * width, sizeof values);
    hold(values);
    for (std::size_t t = 0; t < Taps; ++t) {
      if (v >= t && v - t < kSums) sums[v - t] += weights[t] * values;
    }
    hold(values);
  }
}

// out[i] = sum over j of taps[j] in[i + j], for `count` rounded up to a whole block.
template <class Vector>
BASESTOCK_INLINE void correlate(const double* in, Span taps, double* out, std::size_t count) {
  constexpr std::size_t width = kWidth<Vector>;
  constexpr std::size_t group = kShared * width;
  for (std::size_t i = 0; i < count; i += kSums * width) {
    std::array<Vector, kSums> sums{};
    std::size_t j = 0;
    for (; j + group <= taps.size(); j += group) {
#ifdef __GNUC__
#pragma GCC unroll 8
#endif
      for (std::size_t tap = 0; tap < width; ++tap) {
        add_taps<kShared>(in + i + j + tap, taps.begin() + j + tap, sums);
      }
    }
    // The last group may be short. Taps past its end are not read.
    for (std::size_t tap = j; tap < std::min(j + width, taps.size()); ++tap) {
      if (tap + 2 * width < taps.size()) {
        add_taps<3>(in + i + tap, taps.begin() + tap, sums);
      } else if (tap + width < taps.size()) {
        add_taps<2>(in + i + tap, taps.begin() + tap, sums);
      } else {
        add_taps<1>(in + i + tap, taps.begin() + tap, sums);
      }
    }
#ifdef __GNUC__
#pragma GCC unroll 16
#endif
    for (std::size_t v = 0; v < kSums; ++v) {
      const Vector sum = sums[v];
      std::memcpy(out + i + v * width, &sum, sizeof sum);
    }
  }
}

void correlate_scalar(const double* in, Span taps, double* out, std::size_t count) {
  correlate<double>(in, taps, out, count);
}

#ifdef BASESTOCK_X86_VECTORS
using Four = double __attribute__((vector_size(32)));
using Eight = double __attribute__((vector_size(64)));

__attribute__((target("avx2,fma"))) void correlate_avx2(const double* in, Span taps, double* out,
                                                        std::size_t count) {
  correlate<Four>(in, taps, out, count);
}

__attribute__((target("avx512f"))) void correlate_avx512(const double* in, Span taps, double* out,
                                                         std::size_t count) {
  correlate<Eight>(in, taps, out, count);
}
#endif

auto chosen_kernel() {
#ifdef BASESTOCK_X86_VECTORS
  if (vectors() == Vectors::kAvx512) return correlate_avx512;
  if (vectors() == Vectors::kAvx2) return correlate_avx2;
#endif
  return correlate_scalar;
}

}  // namespace

void Convolver::operator()(Span a, Span b, std::vector<double>& out) {
  // The tail is 1e-16 of the smallest margin that matters, so this allows 1e-8 of that margin.
  if (std::min(a.size(), b.size()) > kWide && convolve_by_fft(a, b, 1e8 * tail_, out)) {
    pulse_.beat(kWide * out.size());
  } else {
    directly(a, b, out);
  }
}

void Convolver::directly(Span a, Span b, std::vector<double>& out) {
  if (a.size() < b.size()) std::swap(a, b);
  const std::size_t lead = b.size() - 1;
  const std::size_t count = a.size() + lead;
  // Outputs from `inner` to `outer` read `a` where it lies. The others read a padded copy.
  const bool is_long = a.size() > lead + 8 * kBlock;
  const std::size_t inner = is_long ? (lead + kBlock - 1) / kBlock * kBlock : 0;
  const std::size_t outer = is_long ? a.size() / kBlock * kBlock : 0;
  const std::size_t needed = b.size() + count + lead + kBlock;
  if (scratch_.size() < needed) scratch_.resize(needed + needed / 2);
  double* const padded = std::reverse_copy(b.begin(), b.end(), scratch_.data());
  const std::size_t resumed = is_long ? outer - lead : 0;
  std::copy_n(a.begin(), inner, std::fill_n(padded, lead, 0.0));
  std::fill_n(std::copy(a.begin() + resumed, a.end(), padded + lead + resumed), lead + kBlock, 0.0);

  std::vector<double>& result = is_long ? spare_ : out;
  if (result.capacity() < count + kBlock) result.reserve(count + count / 2 + kBlock);
  result.resize(count + kBlock);
  const auto kernel = chosen_kernel();
  for (std::size_t i = 0, outputs = 0; i < count; i += outputs) {
    // Short runs skip the taps that meet only padding, and let a long convolution be interrupted.
    const bool is_inner = inner <= i && i < outer;
    outputs = is_inner ? std::min(64 * kBlock, outer - i) : std::min(kBlock, count - i);
    const std::size_t first = lead > i + outputs ? lead - i - outputs : 0;
    const Span taps(scratch_.data() + first, std::min(b.size(), count - i) - first);
    kernel((is_inner ? a.begin() + (i - lead) : padded + i) + first, taps, &result[i], outputs);
    pulse_.beat(outputs * taps.size());
  }
  result.resize(count);
  if (is_long) out.swap(spare_);
}

}  // namespace basestock
