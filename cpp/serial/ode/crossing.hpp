// Event location, which Odeint lacks. Steps are short enough for a function to have at most one
// extremum in each, so its values and slopes at the ends also reveal a brief rise above 0.
#pragma once

#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>

#include "base/numbers.hpp"
#include "numerics/polynomial.hpp"

namespace basestock::ode {

// The root of an f with f(low) <= 0 < f(high).
template <class Function>
double root(const Function& f, double low, double high) {
  std::uintmax_t most = 200;
  const auto close = [](double a, double b) { return b - a <= 1e-15 * b; };
  return boost::math::tools::toms748_solve(f, low, high, close, most).second;
}

// The first place in [low, high] past which f, a function to a Tangent, is positive.
template <class Function>
double crossing(const Function& f, double low, double high) {
  const auto value = [&f](double u) { return f(u).value; };
  const Tangent first = f(low);
  if (first.value > 0) return low;
  if (high <= low) return kInfinity;
  if (first.value == 0) {  // the ends say nothing about which way it leaves 0
    double before = low;
    for (int halvings = 40; halvings >= 0; --halvings) {
      const double u = low + std::ldexp(high - low, -halvings);
      if (value(u) > 0) return root(value, before, u);
      before = u;
    }
    return kInfinity;
  }
  const Tangent last = f(high);
  if (last.value > 0) return root(value, low, high);
  if (first.slope <= 0 || last.slope >= 0) return kInfinity;
  const double peak = root([&f](double u) { return -f(u).slope; }, low, high);
  return value(peak) > 0 ? root(value, low, peak) : kInfinity;
}

// Pieces are well conditioned, so a polynomial turns at most once in this share of a segment.
inline double longest_share(Span p) {
  return p.size() > 1 ? 0.25 / static_cast<double>(p.size() - 1) : 1;
}

}  // namespace basestock::ode
