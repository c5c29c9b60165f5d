// The mean margin after n orders of random size. An order of size j lowers a unit's rank by j, so
// this weights each gap by the chance that n orders total enough units to reach it.
#pragma once

#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include "demand/order_sizes.hpp"
#include "numerics/convolve.hpp"

namespace basestock {

class OrderReach {
 public:
  OrderReach(const Demand& demand, Pulse& pulse)
      : demand_(demand), pulse_(pulse), convolver_(pulse, 0) {}

  // The expected margin that the rank `above` the top one has, once `count` orders have come.
  double margin(Span gaps, std::size_t count, std::size_t above) {
    const double* const reached = table(count, gaps.size() + 1).data() + above;
    std::array<double, 4> sums{};
    const double* const top = gaps.end() - 1;
    std::size_t i = 0;
    for (; i + sums.size() <= gaps.size(); i += sums.size()) {
      for (std::size_t j = 0; j < sums.size(); ++j) sums[j] += *(top - i - j) * reached[i + j];
    }
    for (; i < gaps.size(); ++i) sums[0] += *(top - i) * reached[i];
    pulse_.beat(10 * gaps.size());
    return sums[0] + sums[1] + sums[2] + sums[3];
  }

 private:
  // The chance that `count` orders are for at least i units, for each i below `width`.
  const std::vector<double>& table(std::size_t count, std::size_t width) {
    if (tables_.empty() || tables_[0].size() < width) {
      const auto last = static_cast<Rank>(width + width / 2);
      tables_.assign(1, std::vector<double>(static_cast<std::size_t>(last) + 1));
      tables_[0][0] = 1;
      chances_ = size_chances(demand_, last);
      tails_ = size_tails(demand_, 0, last);
    }
    while (tables_.size() <= count) {
      std::vector<double> next = tables_.back();
      next[0] = 0;  // the newest order is for i or more, or the others make up the rest
      convolver_(next, chances_, next);
      next.resize(tails_.size());
      for (std::size_t i = 1; i < next.size(); ++i) next[i] += tails_[i - 1];
      next[0] = 1;
      tables_.push_back(std::move(next));
    }
    return tables_[count];
  }

  const Demand& demand_;
  Pulse& pulse_;
  Convolver convolver_;
  std::vector<double> chances_;
  std::vector<double> tails_;
  std::vector<std::vector<double>> tables_;
};

}  // namespace basestock
