// A distribution on panels. Both passes along a line do just two things to it: they add the demand
// over a lane, and they cut it at a level.
#pragma once

#include <vector>

#include "numerics/curve.hpp"
#include "serial/panels/lanes.hpp"

namespace basestock {

struct Division {
  double level = 0;
  double fraction = 0;   // of the mass at a whole-number level, that is in the lower part
  double overshoot = 0;  // the mean excess over the level, before the cut
};

class Distribution {
 public:
  // All the mass starts at 0.
  explicit Distribution(Lanes& lanes) : lanes_(lanes), curve_(lanes.demand.is_counted) {}

  void add_demand(double time) { lag_ += time; }

  // Divides the mass in this proportion, and keeps the lower part alone.
  Division keep_below(double below, double above);

  // Raises all that is under `floor` to it, and measures from there on. Returns the mean rise.
  double raise_to(double floor);

  // The mass from one position up to another, which is left out.
  Mass mass(double from = -kInfinity, double to = kInfinity);

  // The mean of kernel(x - X), where X has this distribution.
  double convolved_at(const Curve& kernel, double x);

  // The next two are for X with this distribution, just cut at its top, and Y with the other.

  // For counted demand: the chance that X + Y + i reaches that top, where i is the number of units
  // ahead of a random unit in its own order.
  double chance_of_top(Distribution& other);

  // For real amounts: the density of X + Y just under that top.
  double density_of_top(Distribution& other);

 private:
  void catch_up();

  Lanes& lanes_;
  double lag_ = 0;   // the time whose demand is not added yet
  double atom_ = 1;  // the mass at 0 that is not in the curve
  Curve curve_;
  std::vector<Edge> edges_{{0, 1, 0}};
};

}  // namespace basestock
