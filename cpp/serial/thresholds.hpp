// What every engine returns. Levels are doubles because they can be infinite.
#pragma once

#include <cstddef>
#include <vector>

#include "base/errors.hpp"
#include "base/span.hpp"

namespace basestock {

// Views of the arrays of `Thresholds`.
struct Levels {
  Span starts;
  Span levels;
  Span point_levels;
  double cost;        // NaN unless a march has found it
  Span batches = {};  // NOLINT(*-redundant-member-init): it may be left out
};

struct Thresholds {
  static constexpr std::size_t kMost = 50'000'000;

  std::vector<double> starts;        // where each stretch of one level begins
  std::vector<double> levels;        // S on that stretch, ends excluded
  std::vector<double> point_levels;  // S at the upstream end of each segment
  double cost = 0;                   // infinite where the source releases every unit
  std::vector<double> batches;       // by segment, if the line has ordering rules

  // On panels, how far each of `point_levels` is on its way to the next whole number, as b rises.
  std::vector<double> fractions;

  [[nodiscard]] Levels view() const { return {starts, levels, point_levels, cost, batches}; }

  [[nodiscard]] bool has_levels_of(const Thresholds& other) const {
    return point_levels == other.point_levels && levels == other.levels && starts == other.starts &&
           batches == other.batches;
  }

  // Stretches come in order, from the customer up.
  void add(double from, double to, double level) {
    if (to <= from || (!levels.empty() && levels.back() == level)) return;
    if (levels.size() == kMost) {
      throw LimitError(
          "The policy has more than 50,000,000 thresholds, which is the limit. "
          "Use fewer jumps in holding, or count demand in larger units.");
    }
    starts.push_back(from);
    levels.push_back(level);
  }
};

}  // namespace basestock
