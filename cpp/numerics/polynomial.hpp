// Polynomials on [0, 1], lowest power first. The model splits its pieces until this basis is
// well conditioned, so plain Horner arithmetic is enough.
#pragma once

#include <vector>

#include "base/span.hpp"

namespace basestock {

struct Tangent {
  double value;
  double slope;
};

// Horner's rule on the even and the odd terms apart, so that the processor can overlap the two.
inline Tangent evaluate(Span p, double s) {
  const double square = s * s;
  auto n = p.size();
  Tangent even{n % 2 == 1 ? p[--n] : 0, 0};
  Tangent odd{0, 0};
  for (; n > 0; n -= 2) {
    even = {even.value * square + p[n - 2], even.slope * square + even.value};
    odd = {odd.value * square + p[n - 1], odd.slope * square + odd.value};
  }
  return {even.value + s * odd.value, odd.value + 2 * s * (even.slope + s * odd.slope)};
}

// Writes q, where q(s) = p(from + width s).
void zoom(Span p, double from, double width, std::vector<double>& q);

// The sum of the coefficients' sizes, which bounds |p|.
double magnitude(Span p);

// The sign of p just past 0.
int leading_sign(Span p);

}  // namespace basestock
