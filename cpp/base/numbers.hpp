// The numbers that all parts share.
#pragma once

#include <cstdint>
#include <limits>

namespace basestock {

// A count of units. Rank k is the unit meant for the k-th next customer.
using Rank = std::int64_t;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kRounding = 1e-16;    // relative, in a double
inline constexpr double kLeastTail = 1e-300;  // the least probability that is kept

}  // namespace basestock
