// The distribution of a unit's rank as it passes a position, in a running chain. It is stored
// from the highest rank down, so that demand is a plain convolution.
#pragma once

#include <cstddef>
#include <vector>

#include "convolve.hpp"
#include "demand.hpp"
#include "line.hpp"

namespace basestock {

class RankDistribution {
 public:
  RankDistribution(const Line& line, Rank rank, Pulse& pulse)
      : demand_(line.demand), tail_(negligible_tail(line)), top_(rank), convolver_(pulse) {}

  void travel(double distance) { lag_ += distance; }

  // Ranks above `level` wait until they are `level`. Returns the expected number that are waiting.
  double hold(Rank level);

  // The chance that the unit's customer has not ordered yet.
  double chance_early();

  // The expected number of customers who ordered after the unit's own.
  double shortfall();

 private:
  Span chances();

  double demand_;
  double tail_;
  double lag_ = 0;          // the distance that is not convolved yet
  Rank top_;                // the rank of values_[offset_]
  std::size_t offset_ = 0;  // entries before it are trimmed
  std::vector<double> values_{1};
  Weights weights_;
  Convolver convolver_;
};

}  // namespace basestock
