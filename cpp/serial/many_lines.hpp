// Solves the ordinary items of a stage table straight from its columns, because making a Python
// chain and policy for a small item takes ten times as long as solving it.
//
// An ordinary item has no-stop lanes, no discounting, Poisson or negative binomial demand, and
// numbers far inside every limit. All others are left to Python, and so is any that fails, so that
// each message and each rule for a hard case stays in one place.
#pragma once

#include <vector>

#include "base/pulse.hpp"
#include "base/span.hpp"

namespace basestock {

// Rows are in flow order, and an empty cell is NaN.
struct StageColumns {
  Span lead_time;
  Span holding;
  Span added_cost;
  Span transit_holding;
  Span current_level;  // echelon
};

struct ItemColumns {
  Span starts;  // the first row of each item, and then the number of rows
  Span mean;
  Span deviation;  // for a negative binomial
  Span backorder;
  Span fill_rate;
};

// By row, and then by item. An item that was left has NaN for its cost.
struct Catalogue {
  std::vector<double> levels;
  std::vector<double> stock;

  std::vector<double> cost;
  std::vector<double> fill_rate;
  std::vector<double> backorder;
  std::vector<double> current_cost;
  std::vector<double> current_fill_rate;
};

Catalogue solve_catalogue(const StageColumns& stages, const ItemColumns& items, Pulse& pulse);

}  // namespace basestock
