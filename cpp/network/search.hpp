// Chooses the levels of a distribution tree. The cost is not convex in a supplier's level, so each
// one is tried, with the best levels below it.
#pragma once

#include "network/branches.hpp"

namespace basestock::tree {

// Chooses all levels, and returns whether no others are better. The search is only local if trying
// every choice would take over `budget` multiply-adds.
bool choose_levels(Branches& branches, double budget);

// Chooses the stores' levels alone, under those of their suppliers.
void choose_store_levels(Branches& branches);

}  // namespace basestock::tree
