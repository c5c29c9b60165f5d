// The steady-state distribution of the highest rank that has passed a position, which is the
// echelon inventory level there. It is stored from the top down, so that demand is a plain
// convolution.
#pragma once

#include <cstddef>
#include <vector>

#include "demand/demand.hpp"
#include "numerics/convolve.hpp"
#include "serial/line.hpp"
#include "serial/ranks.hpp"
#include "serial/tails.hpp"

namespace basestock {

class RankDistribution final : public Ranks {
 public:
  // No level is below `lowest`, which is 0 or less, so lower ranks are merged into that one.
  RankDistribution(const Line& line, Rank rank, Rank lowest, Pulse& pulse)
      : demand_(line.demand),
        pulse_(pulse),
        tail_(negligible_tail(line)),
        lowest_(lowest),
        top_(rank),
        convolver_(pulse, tail_) {}

  void travel(double distance) override { lag_ += distance; }
  double hold(double at_most, double x) override;
  double fill_rate() override;
  double chance_of_stock() override;
  double fill_rate_at_source() override;
  double shortfall() override;

  // From the rank `top()` down.
  Span chances();
  [[nodiscard]] Rank top() const { return top_; }

 private:
  void merge_lowest();

  const Demand& demand_;
  Pulse& pulse_;
  double tail_;
  Rank lowest_;
  double excess_ = 0;       // E[max(0, lowest_ - rank)], which merging would lose
  double lag_ = 0;          // the distance that is not convolved yet
  Rank top_;                // the rank of values_[offset_]
  std::size_t offset_ = 0;  // entries before it are trimmed
  std::vector<double> values_{1};
  Weights weights_;
  Convolver convolver_;
};

}  // namespace basestock
