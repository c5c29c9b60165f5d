// Draws the demand over one fixed time from a table. That takes a few nanoseconds at any volume,
// and turns stratified numbers into stratified amounts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "demand/demand.hpp"
#include "simulation/flow.hpp"
#include "simulation/strata.hpp"

namespace basestock::paths {

class Amounts {
 public:
  Amounts(const Demand& demand, double time, Pulse& pulse);

  // Draws the number of orders instead, for `one_by_one`.
  static Amounts of_orders(const Demand& demand, double time, Pulse& pulse);

  // Numbers for a path that ends at `end`, in which draws that are `run` apart are stratified.
  [[nodiscard]] Strata strata(double end, double run, Random& random) const;

  double draw(Strata& strata, Random& random) const {
    if (up_to_.empty()) return demand_->draw(time_, random);
    const std::uint32_t number = strata();
    std::size_t i = guide_[number >> kGuideShift];
    if (up_to_[i] < number) i = up_to_[i + 1] < number ? in_tail(i, number) : i + 1;
    return step_ == 0 ? origin_ + static_cast<double>(static_cast<Rank>(i)) : in_cell(i, number);
  }

  // The sales of each review period, at its end. The path starts when the reviews' clock shows
  // `clock`.
  [[nodiscard]] Flow by_review(double clock, double end, double run, Random& random) const;

  // Each step's amount flows evenly, which loses a third of one step's variance.
  [[nodiscard]] Flow evenly(double clock, double end, double run, Random& random) const;

  // A stream of sales, whose mean and variance are right between any two times. Most of a step's
  // amount flows evenly, and the rest comes at a random instant, which restores the variance.
  [[nodiscard]] Flow stream(double clock, double end, double run, Random& random) const;

  // Each order at its own random time.
  [[nodiscard]] Flow one_by_one(double end, double run, Random& random) const;

 private:
  static constexpr unsigned kGuideShift = 23;

  [[nodiscard]] std::size_t in_tail(std::size_t from, std::uint32_t number) const;
  [[nodiscard]] double in_cell(std::size_t i, std::uint32_t number) const;

  const Demand* demand_;
  double time_;
  double origin_ = 0;
  double step_ = 0;                   // of the table, or 0 if it lists every whole number
  std::vector<std::uint32_t> up_to_;  // chances times 2^32, or none if no table would do
  std::vector<std::uint32_t> guide_;  // where to start looking (Chen and Asau 1974)
};

}  // namespace basestock::paths
