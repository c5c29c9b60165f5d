// The best rule for a stage that loses sales, and the figures of any rule.
#pragma once

#include <cstdint>

#include "single/cover.hpp"
#include "single/stage.hpp"

namespace basestock::single {

Solution best_with_lost_sales(const Stage& stage, const Cover& cover, std::uint64_t seed,
                              Pulse& pulse);

Solution priced_with_lost_sales(const Stage& stage, const Cover& cover, const Rule& rule,
                                std::uint64_t seed, Pulse& pulse);

}  // namespace basestock::single
