#include "numerics/polynomial.hpp"

#include <cmath>
#include <cstddef>

namespace basestock {

void zoom(Span p, double from, double width, std::vector<double>& q) {
  q.assign(p.begin(), p.end());
  double power = 1;
  for (std::size_t n = 0; n < q.size(); ++n) {
    if (from != 0) {
      for (auto j = q.size() - 1; j > n; --j) q[j - 1] += from * q[j];
    }
    q[n] *= power;
    power *= width;
  }
}

double magnitude(Span p) {
  double sum = 0;
  for (const double coefficient : p) sum += std::abs(coefficient);
  return sum;
}

int leading_sign(Span p) {
  for (const double coefficient : p) {
    if (coefficient != 0) return coefficient > 0 ? 1 : -1;
  }
  return 0;
}

}  // namespace basestock
