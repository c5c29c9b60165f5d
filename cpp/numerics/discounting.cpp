#include "numerics/discounting.hpp"

#include <array>
#include <cmath>
#include <cstddef>

namespace basestock {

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
