// How far into the tails of demand a line needs to look.
#pragma once

#include "serial/line.hpp"

namespace basestock {

// The probability below which a tail cannot move the smallest margin that matters on this line.
double negligible_tail(const Line& line);

}  // namespace basestock
