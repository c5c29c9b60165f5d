// Tables of the units in one order, for any kind of demand.
#pragma once

#include <vector>

#include "demand/demand.hpp"

namespace basestock {

// P(size = i) for i from 0 to `last`, without the zeros at its end.
std::vector<double> size_chances(const Demand& demand, Rank last);

// P(size > i) for i from `first` to `last`.
std::vector<double> size_tails(const Demand& demand, Rank first, Rank last);

// The share of all units that are not among the first i of their order, for the same range.
std::vector<double> shares_beyond(const Demand& demand, Rank first, Rank last);

}  // namespace basestock
