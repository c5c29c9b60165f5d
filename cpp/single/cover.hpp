// What a position gives a lead time later, if customers wait.
#pragma once

#include <utility>
#include <vector>

#include "simulation/tail.hpp"
#include "single/stage.hpp"

namespace basestock::single {

class Cover {
 public:
  Cover(const Stage& stage, Pulse& pulse);

  // Whether every unit is counted.
  [[nodiscard]] bool is_exact() const { return is_exact_; }

  // The mean demand that comes off a position before its stock is measured.
  [[nodiscard]] double mean() const { return mean_; }

  [[nodiscard]] double backorders(double position) const {
    double sum = 0;
    for (const auto& [chance, demand] : demands_) sum += chance * demand.loss(position);
    return sum;
  }

  [[nodiscard]] double stock(double position) const {
    return position - mean_ + backorders(position);
  }

  // The share of units.
  [[nodiscard]] double late(double position) const { return of_unit_.above(position - unit_); }

  [[nodiscard]] double cycles_short(double reorder_point) const {
    return of_cycle_.above(reorder_point + cycle_start_);
  }

 private:
  std::vector<std::pair<double, paths::Tail>> demands_;  // each with its chance
  paths::Tail of_unit_;
  paths::Tail of_cycle_;
  double unit_;
  double cycle_start_;  // above the reorder point
  double mean_ = 0;
  bool is_exact_ = true;
};

// The reviews that pass before an order is in the stock at the end of a period.
inline double reviews_to_period_end(double lead_time, double period) {
  return std::floor(lead_time / period + 1e-9) + 1;
}

}  // namespace basestock::single
