// The probabilities of demand over a distance, and how far into their tails to go.
#pragma once

#include <vector>

#include "line.hpp"

namespace basestock {

inline constexpr double kRounding = 1e-16;
inline constexpr double kLeastTail = 1e-300;

struct Weights {
  Rank first = 0;
  std::vector<double> values;  // for first, first + 1, ... units

  [[nodiscard]] Rank last() const { return first + static_cast<Rank>(values.size()) - 1; }
};

// Poisson probabilities times `scale`, without the tails of probability under `tail`.
void poisson(double mean, double tail, double scale, Weights& weights);

// The probability below which a tail cannot move the smallest margin that matters on this line.
double negligible_tail(const Line& line);

}  // namespace basestock
