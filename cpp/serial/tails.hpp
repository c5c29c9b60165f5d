// How far into the tails of demand a line needs to look.
#pragma once

#include "serial/line.hpp"

namespace basestock {

// E_inf counts as 0, which is a tie, if it is within this share of the fall that brought it there.
inline constexpr double kTouch = 1e-14;

// The probability below which a tail cannot move the smallest margin that matters on this line.
double negligible_tail(const Line& line);

// Refuses a level that turns on a margin which has underflowed.
[[noreturn]] void refuse_tiny_margin();

}  // namespace basestock
