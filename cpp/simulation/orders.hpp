// What customers and stages order. Under local control, none of it depends on the levels.
#pragma once

#include "demand/demand.hpp"
#include "simulation/flow.hpp"

namespace basestock::paths {

// Draws order by order, or with a `step` above 0, the amount in each step of a grid. The path
// starts when the reviews' clock shows `clock`.
Flow draw_demand(const Demand& demand, double step, double clock, const Window& window,
                 Random& random);

// Gathers what is asked for into an order at each review.
Flow at_reviews(const Flow& asked, double period, double clock, double tick);

// Orders a batch each time that `used` and all that is asked for reach a further one. Batches
// that are `tiny` next to the noise in a fast mover's demand are not told apart.
Flow in_batches(const Flow& asked, double batch, double pack_gcd, double used, bool tiny);

}  // namespace basestock::paths
