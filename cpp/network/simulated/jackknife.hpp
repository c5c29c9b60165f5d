// One stage's figures, with errors from leaving out one group of paths at a time.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "network/simulated/backlog.hpp"

namespace basestock::simulated {

inline constexpr std::size_t kGroups = 32;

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

template <class OfRow>
double standard_error(const OfRow& of_row) {
  double sum = 0;
  double squares = 0;
  for (std::size_t row = 1; row <= kGroups; ++row) {
    const double change = of_row(row) - of_row(0);
    sum += change;
    squares += change * change;
  }
  return std::sqrt(std::max(0.0, squares - sum * sum / kGroups) * (kGroups - 1) / kGroups);
}

}  // namespace basestock::simulated
