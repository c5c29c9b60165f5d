// The distribution of the highest rank that has passed a position, in a running chain. It is stored
// from the highest rank down, so that demand is a plain convolution.
#pragma once

#include <cstddef>
#include <vector>

#include "demand/demand.hpp"
#include "numerics/convolve.hpp"
#include "serial/line.hpp"
#include "serial/tails.hpp"

namespace basestock {

class RankDistribution {
 public:
  // No level is below `lowest`, which is 0 or less, so lower ranks are merged into that one.
  RankDistribution(const Line& line, Rank rank, Rank lowest, Pulse& pulse)
      : demand_(line.demand),
        pulse_(pulse),
        tail_(negligible_tail(line)),
        lowest_(lowest),
        top_(rank),
        convolver_(pulse, tail_) {}

  void travel(double distance) { lag_ += distance; }

  // Ranks above `level` wait until they are `level`. Returns the expected number that are waiting.
  double hold(Rank level);

  // The share of units that an order gets at once, from a net stock with this distribution.
  double fill_rate();

  // The expected number of customers who ordered after the unit's own.
  double shortfall();

  // From the rank `top()` down.
  Span chances();
  [[nodiscard]] Rank top() const { return top_; }

 private:
  void merge_lowest();

  const Demand& demand_;
  Pulse& pulse_;
  double tail_;
  Rank lowest_;
  double excess_ = 0;       // how far the merged ranks are below `lowest_`
  double lag_ = 0;          // the distance that is not convolved yet
  Rank top_;                // the rank of values_[offset_]
  std::size_t offset_ = 0;  // entries before it are trimmed
  std::vector<double> values_{1};
  Weights weights_;
  Convolver convolver_;
};

}  // namespace basestock
