#include "demand/smooth.hpp"

#include <boost/math/constants/constants.hpp>
#include <cmath>

namespace basestock {
namespace {

constexpr double kTwoPi = boost::math::double_constants::two_pi;

// log n! less Stirling's approximation to it.
double stirling_error(double n) {
  if (n < 15)
    return std::log(std::tgamma(n + 1)) - n * (std::log(n) - 1) - std::log(kTwoPi * n) / 2;
  const double r = 1 / (n * n);
  return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / n;
}

// x log(x / m) + m - x, given x - m as well, which keeps its digits where the two are close.
double deviance(double x, double m, double difference) {
  const double v = difference / (x + m);
  if (std::abs(v) > 0.03) return x * std::log(x / m) - difference;
  const double s = v * v;
  return v *
         (difference + 2 * x * s * (1.0 / 3 + s * (0.2 + s * (1.0 / 7 + s * (1.0 / 9 + s / 11)))));
}

}  // namespace

// Log-gamma functions of 1e12 would cancel to noise. The saddle-point form of the binomial
// probability (Loader, 2000) has only small terms.
double Smooth::log_weight(double time, double x) const {
  if (!is_counted) return -(x * x / (variance * time) + std::log(kTwoPi * variance * time)) / 2;
  const double a = shape(time);
  const double p = 1 / tail_scale();
  if (x == 0) return a * std::log(p);
  const double n = a + x;
  const double excess = p * (x - mean * time);
  return stirling_error(n) - stirling_error(a) - stirling_error(x) - deviance(a, n * p, -excess) -
         deviance(x, n * (1 - p), excess) + std::log(a / (kTwoPi * n * x)) / 2;
}

}  // namespace basestock
