#include "numerics/roots.hpp"

#include <utility>
#include <vector>

#include "base/numbers.hpp"

namespace basestock {
namespace {

// `p` is the polynomial on [from, from + width]. By Laguerre's rule it has no more roots there
// than the running sums of its coefficients have changes of sign.
double rise_within(Span p, double from, double width, double guess) {
  while (!p.empty() && p[0] == 0) p = p.from(1);
  if (!p.empty() && p[0] > 0) return from;

  int changes = 0;
  double sum = 0;
  bool positive = false;
  for (const double coefficient : p) {
    sum += coefficient;
    changes += static_cast<int>(std::exchange(positive, sum > 0) != (sum > 0));
  }
  if (changes == 0) return kInfinity;
  if (changes == 1)
    return from + width * bracketed_root([p](double s) { return evaluate(p, s); }, guess);
  if (from + width / 2 == from) return kInfinity;

  std::vector<double> half;
  for (const double offset : {0.0, 0.5}) {
    zoom(p, offset, 0.5, half);
    const double root = rise_within(half, from + offset * width, width / 2, 0.5);
    if (root < kInfinity) return root;
  }
  return kInfinity;
}

}  // namespace

double first_rise(Span p, double guess) { return rise_within(p, 0, 1, guess); }

}  // namespace basestock
