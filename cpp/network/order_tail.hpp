// What a supplier needs for the rare large orders of customers, which a run sees too seldom.
#pragma once

#include <vector>

#include "demand/demand.hpp"

namespace basestock {

// The demand at one stage, and the supplier's units in one of its own.
struct Source {
  const Demand* demand;
  double quantity;
};

// The least level at which only this share of the units would be late, if each sale reached the
// supplier at once and were replaced after `time`.
double level_for_orders(const std::vector<Source>& sources, bool is_whole, double time, double late,
                        Pulse& pulse);

}  // namespace basestock
