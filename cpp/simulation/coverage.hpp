// What any level would give a stage, from samples of its need: the least level at which it would
// owe nothing.
//
// A store needs its position's shortfall, what its suppliers owe it, and the demand since its last
// review and over its lane. The last is independent of the others, so it is convolved rather than
// drawn. The shortfall's law is known too. So only the moments when the store is owed something are
// sampled, and only they bring noise. Any other stage is sampled whole.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "demand/demand.hpp"
#include "numerics/histogram.hpp"
#include "serial/ordering/lane.hpp"
#include "simulation/tail.hpp"

namespace basestock::paths {

// Samples from one stage. A store has them only from the moments when it is owed something.
struct Samples {
  std::vector<Histogram> need;       // at random times, by the part of the review period
  std::vector<Histogram> shortfall;  // of a store, at the same times
  Histogram of_units;  // the level at which a random unit is just served, if not a store
  Histogram of_cycles;
  double times = 0;  // the weights of those three
  double units = 0;
  double cycles = 0;

  void add_owed(std::size_t part, double of_position, double owed) {
    shortfall[part].add(of_position);
    need[part].add(of_position + owed);
  }

  void add(const Samples& other);
  void clear();
};

// The step of the grid for a stage's need, with this many `points` in a standard deviation of what
// is `asked` of it over its lane. It usually waits under `horizon`, and hardly ever over `reach`.
double grid_step(const Moments& asked, bool is_whole, const ordering::Lane& lane, double points,
                 double horizon, double reach);

// All that is known of a stage before any sample.
class Coverage {
 public:
  struct Part {
    double share;     // of the review period
    Tail demand;      // since the review and over the lane
    Tail with_ahead;  // and with the units ahead of a random one in its own order
    double variance;  // of that demand
  };

  // For a stage that is sampled whole, on a grid of this step. `deviation` is that of what it is
  // asked for over the lead times and review periods up to it.
  Coverage(double step, double unit, double deviation);

  // For a store. `lane` has its lead time, review period and batch. `parts` are the times since a
  // review, from 0 up, between which its suppliers' deliveries are all but evenly spread. No level
  // turns on a chance under `least`.
  Coverage(double step, const Demand& demand, const ordering::Lane& lane, std::vector<double> parts,
           double least, Pulse& pulse);

  [[nodiscard]] Samples no_samples() const;

  [[nodiscard]] std::size_t parts() const { return parts_.size(); }

  [[nodiscard]] const Part& at(std::size_t part) const { return parts_[part]; }

  // Which of them holds this time since a review.
  [[nodiscard]] std::size_t part(double age) const {
    return static_cast<std::size_t>(std::upper_bound(starts_.begin() + 1, starts_.end(), age) -
                                    starts_.begin() - 1);
  }

  [[nodiscard]] double step() const { return step_; }

  // What a level needs on top, where demand is so steady that the grid hides its spread.
  [[nodiscard]] double slack() const { return slack_; }

 private:
  friend class Service;

  double step_;
  double unit_;
  double slack_;
  bool is_store_ = false;
  std::vector<double> starts_{0};
  std::vector<Part> parts_;
  Histogram shortfall_;
  Tail of_unit_;
  Tail of_cycle_;
  double cycle_start_ = 0;  // how far under the level
};

// The figures at any level.
class Service {
 public:
  Service(const Coverage& coverage, const Samples& samples);

  [[nodiscard]] double mean_need() const;
  [[nodiscard]] double mean_square_need() const;
  [[nodiscard]] double backorders(double level) const;

  // The chance that it owes anything.
  [[nodiscard]] double short_time(double level) const;

  // The chance that it holds nothing.
  [[nodiscard]] double stockout_probability(double level) const;

  // Shares of the units and of the cycles.
  [[nodiscard]] double late(double level) const;
  [[nodiscard]] double cycles_short(double level) const;

 private:
  template <class Value>
  double over_need(const Value& value) const;

  const Coverage& coverage_;
  std::vector<std::vector<Atom>> need_;  // as chances
  std::vector<Atom> of_units_;
  std::vector<Atom> of_cycles_;
};

}  // namespace basestock::paths
