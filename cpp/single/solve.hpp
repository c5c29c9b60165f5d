// The front of the methods for one stage.
#pragma once

#include <cstdint>
#include <optional>

#include "single/stage.hpp"

namespace basestock::single {

// Finds the best rule, or else prices the one that is given.
Solution solve(Stage stage, std::optional<Rule> given, std::uint64_t seed, Pulse& pulse);

}  // namespace basestock::single
