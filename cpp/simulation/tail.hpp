// The upper tail of the demand over a lane, as a table that is quick to read.
#pragma once

#include <algorithm>
#include <vector>

#include "demand/demand.hpp"
#include "serial/ordering/lane.hpp"
#include "serial/ordering/law.hpp"

namespace basestock::paths {

// Between whole numbers it is linear, as for a fraction of a unit that is drawn by lot.
class Tail {
 public:
  Tail() = default;

  // That of a certain amount, which is passed by an amount that is `width` higher.
  Tail(double amount, double width);

  // No level turns on a chance under `least`. A `fineness` of 1 has 16 points in a std.
  Tail(const Demand& demand, const ordering::Lane& lane, ordering::Weighting weighting,
       double least, Pulse& pulse, double fineness = 1);

  // P(X > x)
  [[nodiscard]] double above(double x) const {
    return x < near_end_ ? above_near_zero(x) : read(above_, (x - edge_) * scale_, steepness_);
  }

  // E[(X - x)+]
  [[nodiscard]] double loss(double x) const {
    if (x < start_) return mean_ - x;
    return x < near_end_ ? loss_near_zero(x) : read(loss_, (x - start_) * scale_, 1);
  }

  [[nodiscard]] double mean() const { return mean_; }

  // Whether every whole number is counted.
  [[nodiscard]] bool is_exact() const { return is_exact_; }

  // The chances of `origin`, `origin + step` and so on, until less than `rest` is left. Each amount
  // is shared between the two points around it, which keeps the mean.
  [[nodiscard]] std::vector<double> on_grid(double origin, double step, double rest) const;

 private:
  // With a steepness above 1, all of the change comes in the last part of a step.
  static double read(const std::vector<double>& values, double place, double steepness) {
    place =
        std::min(std::max(place, 0.0), static_cast<double>(static_cast<Rank>(values.size()) - 2));
    const auto below = static_cast<Rank>(place);
    const double* const near = values.data() + below;
    const double left = std::min((static_cast<double>(below + 1) - place) * steepness, 1.0);
    return near[1] + left * (near[0] - near[1]);
  }

  void tabulate(const ordering::Law& law);
  void tabulate_near_zero(const Demand& demand, const ordering::Lane& lane,
                          ordering::Weighting weighting);
  [[nodiscard]] double above_near_zero(double x) const;
  [[nodiscard]] double loss_near_zero(double x) const;

  double start_ = 0;  // where `loss_` starts
  double edge_ = 0;   // and `above_`
  double scale_ = 1;
  double steepness_ = 1;
  double mean_ = 0;
  double unit_ = 0;
  bool is_exact_ = false;
  std::vector<double> above_;
  std::vector<double> loss_;
  // An even grid blurs a peak at 0. Below this, a geometric one takes over.
  double near_end_ = -kInfinity;
  std::vector<double> near_above_;
  std::vector<double> near_mean_;  // of P(X > y), over y from 0 up to each point
};

}  // namespace basestock::paths
