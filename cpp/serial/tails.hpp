// How far into the tails of demand a line needs to look.
#pragma once

#include "serial/line.hpp"

namespace basestock {

// A limit of the margins that comes this near 0, relative to its fall, is a tie.
inline constexpr double kTouch = 1e-14;

// The probability below which a tail cannot move the smallest margin that matters on this line.
double negligible_tail(const Line& line);

}  // namespace basestock
