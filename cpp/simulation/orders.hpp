// What stages order. Under local control, none of it depends on the levels.
#pragma once

#include <cmath>

#include "simulation/flow.hpp"

namespace basestock::paths {

// How far below its level a position starts, given a uniform `share`.
inline double part_of_batch(double batch, double pack_gcd, double share) {
  return pack_gcd > 0 ? pack_gcd * std::floor(share * batch / pack_gcd) : share * batch;
}

// Gathers what is asked for into an order at each review.
Flow at_reviews(const Flow& asked, double period, double clock, double tick);

// Orders a batch each time that `used` and all that is asked for reach a further one. Batches
// that are `tiny` next to the noise in a fast mover's demand are not told apart.
Flow in_batches(const Flow& asked, double batch, double pack_gcd, double used, bool tiny);

}  // namespace basestock::paths
