// What suppliers owe on a path at given levels, and the samples of each stage's need that follow.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "network/simulated/layout.hpp"
#include "network/simulated/path.hpp"
#include "simulation/coverage.hpp"

namespace basestock::simulated {

using Levels = std::vector<double>;

// At one look, a supplier has shipped the orders before some time, and a share of those at it.
struct Backlog {
  std::size_t look;
  double time;
  double share;
  std::size_t piece;  // of all the orders on it
};

using Backlogs = std::vector<Backlog>;  // at the looks when it owes anything

// What a stage's need and backlogs add to the figures, as sums over looks.
struct Tally {
  paths::Samples samples;
  double owed_to_customers = 0;  // by a supplier, at the level that it ran at
  double set_aside = 0;          // likewise, the parts that wait until a whole set is there

  void add(const Tally& other);
  void clear();
};

// Works down one path, a stage at a time. A stage needs its supplier's `ship` first.
class Follower {
 public:
  Follower(const Layout& layout, const Path& path, Pulse& pulse)
      : stages_(layout.stages), path_(path), pulse_(pulse), backlogs_(stages_.size()) {}

  // Returns its need at each look, unless it is a store.
  std::vector<double> need(std::size_t i, Tally& of_supplier) const;

  // Adds the samples of any stage that supplies no other.
  void sample(std::size_t i, const Levels& levels, Tally& tally, Tally& of_supplier) const;

  // Adds those of a stage with this need.
  void sample(std::size_t i, const Levels& levels, const std::vector<double>& need,
              paths::Samples& samples) const;

  // Lets a supplier ship what its level allows.
  void ship(std::size_t i, const std::vector<double>& need, double level, Tally& tally);

  // The looks at which it then owed anything.
  [[nodiscard]] std::size_t backlog_count(std::size_t i) const { return backlogs_[i].size(); }

  // Does all that for every stage.
  void run(const Levels& levels, std::vector<Tally>& tallies);

 private:
  template <class Visit>
  double each_owed(std::size_t i, const Readings& readings, const Backlogs& above,
                   const Visit& visit) const;
  [[nodiscard]] Backlogs backlogs(std::size_t i, const Readings& readings,
                                  const std::vector<double>& need, double level) const;
  [[nodiscard]] std::vector<double> probed(std::size_t i, const Probe& probe,
                                           const Levels& levels) const;
  void sample_cycles(std::size_t i, const Levels& levels, paths::Samples& samples) const;

  const std::vector<Stage>& stages_;
  const Path& path_;
  Pulse& pulse_;
  std::vector<Backlogs> backlogs_;
  mutable std::vector<std::pair<std::size_t, double>> owed_;  // by look, as scratch
};

std::vector<Tally> no_tallies(const Layout& layout);

}  // namespace basestock::simulated
