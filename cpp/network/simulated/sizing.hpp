// The level that one stage should have, given what its suppliers do.
#pragma once

#include "network/simulated/layout.hpp"
#include "simulation/coverage.hpp"

namespace basestock::simulated {

// Shares of the units that are late, and of the cycles that are short.
struct Failures {
  double units = 0;
  double cycles = 0;
};

struct Sized {
  double level = 0;
  double fractional = 0;  // if levels did not have to be whole
};

// The least level that beats the stage's targets by these margins. Unless it is a supplier, that is
// also at least the best one for its backorder rate. The search starts from `guess`.
Sized size(const Stage& stage, const paths::Service& service, double guess, Failures margins = {});

// The mean stock on hand.
double stock(const paths::Service& service, double level, double backorders);

// The cost of stock and backorders at a stage that supplies no other.
double cost(const Stage& stage, const paths::Service& service, double level);

}  // namespace basestock::simulated
