// How the stages stand at time 0, when nothing is on order, and how their rules apply to flows.
#pragma once

#include <vector>

#include "demand/demand.hpp"
#include "simulation/forward/spec.hpp"

namespace basestock::forward {

struct Opening {
  Rule rule;                // as it is run
  bool is_blurred = false;  // its batches are not told apart, so it orders any amount
  double shared_pack = 0;   // in a chain, the greatest amount that divides its batch and the next
  double reserve = 0;       // the mean of the loose units that a blurred batch would leave here
  double stock = 0;         // less what it owes
  double position = 0;
  double review = 0;  // the time of any one, at or before 0
};

// The highest position at which it orders, among those that are whole packs under its level.
double lowest_point(const Rule& rule, double pack);

// Every stage at its level, as a replay starts.
std::vector<Opening> full_openings(const ForwardSpec& spec);

// Puts each stage anywhere in its batch and its review period. Stages that start out of step can
// stay so for ever, so each path needs a draw of its own.
void draw_openings(const ForwardSpec& spec, std::vector<Opening>& openings, Random& random);

}  // namespace basestock::forward
