// Complex functions that keep their digits near 0, for the transforms of distributions.
#pragma once

#include <cmath>
#include <complex>

#include "base/numbers.hpp"

namespace basestock {

using Complex = std::complex<double>;

// e^z - 1
inline Complex exp_less_one(Complex z) {
  const double growth = z.real() == 0 ? 0 : std::expm1(z.real());
  const double sine = std::sin(z.imag() / 2);
  const double cosine = std::cos(z.imag() / 2);
  return {growth - 2 * (growth + 1) * sine * sine, 2 * (growth + 1) * sine * cosine};
}

// (e^z - 1) / z, which is the mean of e^(zu) for u uniform on [0, 1].
inline Complex mean_exp(Complex z) {
  return std::norm(z) < 1e-20 ? 1.0 + z / 2.0 : exp_less_one(z) / z;
}

// The derivative of that.
inline Complex mean_exp_slope(Complex z) {
  if (std::norm(z) < 1e-6) return 0.5 + z * (1.0 / 3 + z * (1.0 / 8 + z / 30.0));
  return (std::exp(z) - mean_exp(z)) / z;
}

// -log(1 - z) / z - 1. A gamma X with mean m and scale θ has log E[e^(sX)] = m s (1 + this), at z =
// θs. It is NaN where that mean is infinite.
inline Complex log_excess(Complex z) {
  if (!(z.real() < 1)) return kUnknown;
  const double size = std::norm(z);
  if (size < 1e-3) {
    Complex sum = 0;
    for (int power = 11; power > 0; --power) sum = z * (sum + 1.0 / (power + 1));
    return sum;
  }
  const Complex log{std::log1p(size - 2 * z.real()) / 2, std::atan2(-z.imag(), 1 - z.real())};
  return -log / z - 1.0;
}

}  // namespace basestock
