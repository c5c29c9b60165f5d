#include "roots.hpp"

#include <vector>

#include "line.hpp"

namespace basestock {
namespace {

// `p` is the polynomial on [from, from + width]. By Laguerre's rule it has no more roots there
// than the running sums of its coefficients have changes of sign.
double first_rise(Span p, double from, double width) {
  while (!p.empty() && p[0] == 0) p = p.from(1);
  if (!p.empty() && p[0] > 0) return from;

  int changes = 0;
  double sum = 0;
  for (const double coefficient : p) {
    sum += coefficient;
    if ((sum > 0) == (changes % 2 == 0)) ++changes;
  }
  if (changes == 0) return kInfinity;
  if (changes == 1) return from + width * bracketed_root([p](double s) { return evaluate(p, s); });
  if (from + width / 2 == from) return kInfinity;

  std::vector<double> half;
  for (const double offset : {0.0, 0.5}) {
    zoom(p, offset, 0.5, half);
    const double root = first_rise(half, from + offset * width, width / 2);
    if (root < kInfinity) return root;
  }
  return kInfinity;
}

}  // namespace

double first_rise(Span p) { return first_rise(p, 0, 1); }

}  // namespace basestock
