// One stage's figures, with errors from leaving out one group of paths at a time.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "network/simulated/backlog.hpp"
#include "numerics/jackknife.hpp"

namespace basestock::simulated {

struct Figures {
  double stock = 0;
  double backorders = 0;  // of its own customers
  double stockout_probability = 0;
  double late = 0;  // shares of the units and of the cycles
  double cycles_short = 0;
};

using Rows = std::array<Figures, kGroups + 1>;  // from all groups, and then from all but each

Figures figures_of(const Stage& stage, const Tally& tally, double level);

class Jackknife {
 public:
  void add(std::size_t group, const Stage& stage, const Tally& tally, double level);

  [[nodiscard]] Rows rows() const;

 private:
  // Each figure times its weight, and the weights.
  struct Sums {
    Figures weighted;
    Figures weights;
  };

  std::array<Sums, kGroups> groups_{};
};

// The same spread around other figures, such as those of a level nearby.
Rows centred_on(const Figures& centre, Rows rows);

}  // namespace basestock::simulated
