#include "numerics/polynomial.hpp"

#include <array>
#include <cmath>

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

// M_n, the integral of s^n exp(-z (1 - s)) over [0, 1], obeys z M_n = 1 - n M_(n-1). That
// recurrence is stable upwards while n <= z. Higher n are found downwards, starting from a series.
double discounted_integral(Span p, double distance, double discount) {
  if (p.empty()) return 0;
  const double z = discount * distance;
  double moment = annuity(1, z);
  double sum = p[0] * moment;
  std::size_t n = 1;
  for (; n < p.size() && static_cast<double>(n) <= z; ++n) {
    moment = (1 - static_cast<double>(n) * moment) / z;
    sum += p[n] * moment;
  }
  if (n == p.size()) return sum * distance;

  auto order = static_cast<double>(p.size());
  double term = 1 / order;
  for (moment = 0; moment + term != moment; term *= -z / ++order) moment += term;
  for (auto j = p.size() - 1; j >= n; --j) {
    sum += p[j] * moment;
    moment = (1 - z * moment) / static_cast<double>(j);
  }
  return sum * distance;
}

double annuity(double time, double discount) {
  const double z = discount * time;
  return z > 1e-17 ? -std::expm1(-z) / discount : time;
}

double start_up_wait(double length, double discount) {
  const std::array<double, 2> elapsed{length, -length};
  return discount * discounted_integral({elapsed.data(), 2}, length, discount);
}

}  // namespace basestock
