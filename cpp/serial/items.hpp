// Solves many chains of stages, and gives their figures as columns. Making a Python policy for a
// small item takes ten times as long as solving it.
#pragma once

#include <vector>

#include "base/pulse.hpp"
#include "base/span.hpp"
#include "serial/line.hpp"

namespace basestock {

// Its lanes are not stoppable, and none of its current levels is negative.
struct Item {
  Line line;
  double fill_rate;     // the target, or NaN
  Span current_levels;  // by segment, or NaN
};

// An item that fails, or misses its target, has NaN for its cost.
struct ItemFigures {
  // By segment, for each item in turn.
  std::vector<double> levels;  // the effective ones
  std::vector<double> stock;

  // By item.
  std::vector<double> cost;
  std::vector<double> fill_rate;
  std::vector<double> backorder;
  std::vector<double> current_cost;
  std::vector<double> current_fill_rate;
};

// Solves an item, and adds its figures to the end of each column.
void add_item(const Item& item, ItemFigures& figures, Pulse& pulse);

}  // namespace basestock
