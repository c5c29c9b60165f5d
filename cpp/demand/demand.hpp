// The probabilities of demand over a distance, and how far into their tails to go.
#pragma once

#include <vector>

#include "base/pulse.hpp"
#include "serial/line.hpp"

namespace basestock {

inline constexpr double kRounding = 1e-16;
inline constexpr double kLeastTail = 1e-300;
inline constexpr Rank kNoCap = Rank{1} << 60;

struct Weights {
  Rank first = 0;
  std::vector<double> values;  // for first, first + 1, ... units
  double excess = 0;           // E[(demand - last)+], if the last value stands for all beyond it

  [[nodiscard]] Rank last() const { return first + static_cast<Rank>(values.size()) - 1; }
};

struct Cut {
  double tail;        // a probability that may be dropped from each end
  Rank cap = kNoCap;  // demands of this or more need not be told apart
};

// Poisson probabilities times `scale`, without the tails of probability under `tail`.
void poisson(double mean, double tail, double scale, Weights& weights);

// The probabilities of the units ordered over `distance`, times `scale`.
void demand_over(const Orders& orders, double distance, Cut cut, double scale, Weights& weights,
                 Pulse& pulse);

// A demand that is reached with less than this chance, or kNoCap where a cap would save little.
Rank rarely_reached(const Orders& orders, double distance, double chance);

// The probability below which a tail cannot move the smallest margin that matters on this line.
double negligible_tail(const Line& line);

}  // namespace basestock
