// Root isolation. A sign test at a step's ends would miss a rank that starts and stops within it.
#pragma once

#include <cmath>

#include "numerics/polynomial.hpp"

namespace basestock {

// The first s in [0, 1] past which p is positive, or infinity if there is none. The search
// starts from `guess`.
double first_rise(Span p, double guess = 0.5);

// The root of an f with f(0) <= 0 < f(1), by Newton steps that fall back to bisection.
template <class Function>
double bracketed_root(const Function& f, double s = 0.5) {
  double low = 0;
  double high = 1;
  double last_step = 2;
  bool was_newton = false;
  while (true) {
    const Tangent at = f(s);
    (at.value > 0 ? high : low) = s;
    const double step = at.value / at.slope;
    double next = s - step;
    if (std::abs(step) <= 1e-13 * s) return std::fmin(next, high);
    const bool converging = low < next && next < high && 2 * std::abs(step) < last_step;
    // Newton's method converges quadratically, so the last two steps predict the next one.
    const double shrink = step / last_step;
    if (converging && was_newton && std::abs(shrink) < 1e-3 &&
        std::abs(step * shrink * shrink) < 1e-17 * s) {
      return next;
    }
    was_newton = converging;
    if (!converging) next = (low + high) / 2;
    if (next == low || next == high) return high;
    last_step = std::abs(next - s);
    s = next;
  }
}

}  // namespace basestock
