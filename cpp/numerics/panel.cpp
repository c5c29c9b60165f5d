// The loops here run over a rule's nodes, in a form that the compiler turns into vectors.
#include "numerics/panel.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "numerics/vectors.hpp"

namespace basestock {
namespace {

// Adds the log of the function at origin + sign * x.
BASESTOCK_INLINE void add_logs(const Panel& panel, double origin, double sign, const AtNodes& x,
                               AtNodes& logs) {
  const AtNodes& c = panel.terms;
  const double offset = origin - panel.center;
  for (std::size_t i = 0; i < kNodes; ++i) {
    // Estrin's scheme, whose three parts need not wait for each other.
    const double u = (offset + sign * x[i]) * panel.zoom;
    const double square = u * u;
    const auto cubic = [&](std::size_t n) {
      return c[n] + u * c[n + 1] + square * (c[n + 2] + u * c[n + 3]);
    };
    logs[i] += cubic(0) + square * square * (cubic(4) + square * square * cubic(8));
  }
}

// e^x to 1e-14, as 2^n times the Taylor series of the rest. A call to std::exp would keep the loop
// from being vectorized.
BASESTOCK_INLINE double quick_exp(double x) {
  constexpr double kRounder = 0x1.8p52 + 1023;  // adding it leaves n's exponent in the low bits
  const double rounded = x * 1.4426950408889634 + kRounder;
  const double r = x - (rounded - kRounder) * 0.6931471805599453;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &rounded, sizeof bits);
  bits <<= 52U;
  double power = 0;
  std::memcpy(&power, &bits, sizeof bits);
  const double s = r * r;
  const double low = 1 + r + s * (1.0 / 2 + r * (1.0 / 6));
  const double middle = 1.0 / 24 + r * (1.0 / 120) + s * (1.0 / 720 + r * (1.0 / 5040));
  const double high = 1.0 / 40320 + r * (1.0 / 362880) + s * (1.0 / 3628800 + r * (1.0 / 39916800));
  return power * (low + s * s * (middle + s * s * high));
}

BASESTOCK_INLINE void add_masses(const Quadrature& rule, AtNodes& logs, AtNodes& sums) {
  for (double& log : logs) log = log < kLeastLog ? kLeastLog : log;
  for (std::size_t i = 0; i < kNodes; ++i) sums[i] += rule.weights[i] * quick_exp(logs[i]);
}

// Both factors are smooth where one panel of each overlap, so one rule sums each overlap. The walk
// is in t, where the kernel's narrowest panels keep their digits.
BASESTOCK_INLINE double walk(const std::vector<Panel>& f, const std::vector<Panel>& kernel,
                             double x, double step) {
  const Rules& rules = Rules::get();
  AtNodes sums{};
  auto own = f.rbegin();
  for (auto other = kernel.begin(); own != f.rend() && other != kernel.end();) {
    const double own_end = x - own->from + step;
    const double from = std::max(x - own->to + step, other->from);
    const double to = std::min(own_end, other->to);
    if (from < to) {
      const Quadrature rule =
          rules.over(0, to - from, step);  // a node far from 0 would lose digits
      AtNodes logs{};
      add_logs(*own, x - from, -1, rule.nodes, logs);
      add_logs(*other, from, 1, rule.nodes, logs);
      add_masses(rule, logs, sums);
    }
    if (own_end < other->to) {
      ++own;
    } else {
      ++other;
    }
  }
  double sum = 0;
  for (const double part : sums) sum += part;
  return sum;
}

#ifdef BASESTOCK_X86_VECTORS
__attribute__((target("avx2,fma"))) double walk_avx2(const std::vector<Panel>& f,
                                                     const std::vector<Panel>& kernel, double x,
                                                     double step) {
  return walk(f, kernel, x, step);
}
#endif

}  // namespace

Mass mass_of(const Panel& panel, double from, double to, double step) {
  if (to <= from) return {};
  const Quadrature rule = Rules::get().over(0, to - from, step);
  AtNodes logs{};
  AtNodes parts{};
  add_logs(panel, from, 1, rule.nodes, logs);
  add_masses(rule, logs, parts);
  Mass sum;
  for (std::size_t i = 0; i < kNodes; ++i) {
    sum = {sum.total + parts[i], sum.moment + parts[i] * rule.nodes[i]};
  }
  return {sum.total, sum.moment + from * sum.total};
}

double convolve_panels(const std::vector<Panel>& f, const std::vector<Panel>& kernel, double x,
                       double step) {
#ifdef BASESTOCK_X86_VECTORS
  if (vectors() != Vectors::kScalar) return walk_avx2(f, kernel, x, step);
#endif
  return walk(f, kernel, x, step);
}

}  // namespace basestock
