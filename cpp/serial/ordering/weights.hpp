// The weights of a lane on a grid, from their transform by one inverse FFT.
#pragma once

#include "demand/demand.hpp"
#include "serial/ordering/lane.hpp"
#include "serial/ordering/law.hpp"

namespace basestock::ordering {

// Whole units on a step of 1 are exact. Their law leaves out the batch, which `add_uniform` adds.
Law weights_of(const Lane& lane, Weighting weighting, const Demand& demand, double step,
               const Context& context);

}  // namespace basestock::ordering
