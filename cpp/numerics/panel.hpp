// A stretch on which the log of a function is a polynomial, and sums over such stretches.
#pragma once

#include <vector>

#include "numerics/gauss.hpp"

namespace basestock {

inline constexpr double kLeastLog = -700;

struct Panel {
  double from;  // it covers from <= x < to
  double to;
  double center;  // the polynomial is in (x - center) * zoom, which a cut leaves alone
  double zoom;
  AtNodes terms;  // lowest power first
};

// The sums of f(x) and of x f(x).
struct Mass {
  double total = 0;
  double moment = 0;
};

// `step` is 1 for a sum over whole numbers, and 0 for an integral.

// The mass of a part of a panel.
Mass mass_of(const Panel& panel, double from, double to, double step);

// The sum over t of f(x - t) kernel(t). The panels of each function rise.
double convolve_panels(const std::vector<Panel>& f, const std::vector<Panel>& kernel, double x,
                       double step);

}  // namespace basestock
