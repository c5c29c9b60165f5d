// The best rule, and the figures of any rule, if customers wait.
#pragma once

#include "single/cover.hpp"
#include "single/stage.hpp"

namespace basestock::single {

// For a stage that loses sales it is only a start, in which each late unit counts as lost.
Solution best_with_backorders(const Stage& stage, const Cover& cover, Pulse& pulse);

Solution priced_with_backorders(const Stage& stage, const Cover& cover, const Rule& rule,
                                Pulse& pulse);

// The least reorder point that meets the stage's cycle service, or else minus infinity.
double point_for_cycle_service(const Stage& stage, const Cover& cover, double grain);

}  // namespace basestock::single
