// Demand whose probabilities are a smooth function of the amount, so that panels can hold them.
#pragma once

namespace basestock {

// Past this shape, the spike that counted demand has at 0 leaves no trace that panels could miss.
inline constexpr double kSmoothShape = 8;

// Amounts here are x, where the user's amount is `unit` * x + `drift` * time.
struct Smooth {
  // Whole numbers x that are negative binomial, or else real ones that are normal about 0.
  bool is_counted;
  double unit;
  double drift;
  double mean;  // of x, per unit of time
  double variance;

  // For counted demand: 1 / (1 - q), over which its tail falls by a factor of about e. It is also
  // the mean size of the order that a random unit is in.
  [[nodiscard]] double tail_scale() const { return variance / mean; }

  // For counted demand: the shape over a time. Under 1, the probabilities have a spike at 0.
  [[nodiscard]] double shape(double time) const { return mean * time / (tail_scale() - 1); }

  // The log of the probability, or of the density, of x over a time above 0.
  [[nodiscard]] double log_weight(double time, double x) const;
};

}  // namespace basestock
