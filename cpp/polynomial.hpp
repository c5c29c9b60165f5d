// Polynomials on [0, 1], lowest power first. The model splits its pieces until this basis is
// well conditioned, so plain Horner arithmetic is enough.
#pragma once

#include <vector>

#include "span.hpp"

namespace basestock {

struct Tangent {
  double value;
  double slope;
};

inline Tangent evaluate(Span p, double s) {
  Tangent at{0, 0};
  for (auto n = p.size(); n-- > 0;) {
    at.slope = at.slope * s + at.value;
    at.value = at.value * s + p[n];
  }
  return at;
}

// Writes q, where q(s) = p(from + width s).
void zoom(Span p, double from, double width, std::vector<double>& q);

// The sum of the coefficients' sizes, which bounds |p|.
double magnitude(Span p);

// The sign of p just past 0.
int leading_sign(Span p);

// The present value of paying the rate p while travelling `distance` from s = 1 down to s = 0.
double discounted_integral(Span p, double distance, double discount);

// The present value of paying the rate 1 for `time`.
double annuity(double time, double discount);

}  // namespace basestock
