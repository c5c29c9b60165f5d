// The search for where a condition starts to hold.
#pragma once

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"

namespace basestock {

// The least multiple of `grain`, from `lowest` up, at which it holds. It must hold at every higher
// one too. Steps double from `start`, so a good guess costs only two calls.
template <class Holds>
double least_where(const Holds& holds, double start, double grain, double lowest = -kInfinity) {
  constexpr double kFurthest = 0x1p52;  // past which a double skips whole numbers
  const double first = std::clamp(std::ceil(lowest / grain), -kFurthest, kFurthest);
  double high = std::clamp(std::round(start / grain), first, kFurthest);
  double low = high;
  double stride = 1;
  if (holds(high * grain)) {
    while ((low = std::max(high - stride, first - 1)) >= first && holds(low * grain)) {
      high = low;
      stride *= 2;
    }
  } else {
    while ((high = low + stride) < kFurthest && !holds(high * grain)) {
      low = high;
      stride *= 2;
    }
  }
  while (high - low > 1) {
    const double middle = low + std::floor((high - low) / 2);
    (holds(middle * grain) ? high : low) = middle;
  }
  return high * grain;
}

}  // namespace basestock
