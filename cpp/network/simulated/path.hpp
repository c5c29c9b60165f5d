// One path of a tree's orders, read at the moments when it is looked at. None of this depends on
// the levels.
//
// A supplier ships first come, first served. So all that a stage has got by some time follows from
// what its supplier had got one lead time earlier, and so on up to the root. A look at the tree is
// such a chain of times, each with a lead time of its own draw. No delivery is simulated.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "network/simulated/layout.hpp"
#include "simulation/flow.hpp"

namespace basestock::simulated {

// One stage, at each look.
struct Readings {
  std::vector<double> ordered;      // by the time that its supplier is looked at
  std::vector<double> need;         // if it were owed nothing. For a store, its shortfall.
  std::vector<double> asked;        // of a supplier, so far
  std::vector<double> sold;         // the part of that from its own customers
  std::vector<std::uint8_t> parts;  // of a store's review period, if it has several
};

// Looks at one stage at moments of its own, with the readings of each stage from the root to there.
struct Probe {
  std::vector<Readings> route;
  double weight = 1;  // of each look
};

struct Track {
  std::shared_ptr<const paths::Flow> sales;  // to its own customers
  std::shared_ptr<const paths::Flow> asked;
  std::shared_ptr<const paths::Flow> orders;
  // Its orders before each piece of those on its supplier, where that saves searching for them.
  std::vector<double> by_piece;
  double used = 0;  // of its first batch
  Readings at_times;
  Probe of_units;  // these two are empty where `at_times` will do
  Probe of_cycles;
};

// Which figures a path must be able to give.
enum class Detail : unsigned char { kTargets, kAll };

struct Path {
  // It is measured for this length of time.
  Path(const Layout& layout, double length, Detail wanted, Random& random, Pulse& pulse);

  std::vector<Track> tracks;
  std::size_t looks = 0;
  double tick = 0;  // times this close are one instant
  Detail detail;
};

// The shortest length over which a path's demand is fully stratified.
double stratified_length(const Layout& layout);

}  // namespace basestock::simulated
