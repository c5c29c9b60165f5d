// Moves units one by one, given the times of the orders. It uses no probabilities, so it checks
// the exact pass.
#pragma once

#include <cstddef>
#include <vector>

#include "base/pulse.hpp"
#include "base/span.hpp"

namespace basestock {

// The places where a unit can be held, from the source to the customer.
struct Route {
  Span levels;  // whole numbers
  Span travel;  // the time from the place before
};

struct Tally {
  std::vector<double> idle;  // the time that units spent at each place
  double waited = 0;         // by customers
  double filled = 0;         // units that did not wait
  double found = 0;          // orders whose first unit did not
};

// Follows the units for the orders `first` to `first + count - 1` of `times`.
Tally follow_units(Span times, std::size_t first, std::size_t count, const Route& route,
                   Pulse& pulse);

}  // namespace basestock
