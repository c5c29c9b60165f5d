// The long run of a small Markov chain.
#pragma once

#include <vector>

#include "base/pulse.hpp"

namespace basestock {

// The share of steps in each state, from this `start`. `matrix` has the chances from one state
// after another. The chain may be periodic, or have several closed classes.
std::vector<double> stationary(const std::vector<double>& matrix, const std::vector<double>& start,
                               double tolerance, Pulse& pulse);

}  // namespace basestock
