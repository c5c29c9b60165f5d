// Gives each lane a grid, and keeps its weights.
//
// Whole units are counted one by one where that is cheap. Otherwise a grid starts at eight steps
// to a standard deviation, and is made finer while a cut on it reports an error.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "serial/ordering/lane.hpp"
#include "serial/ordering/law.hpp"

namespace basestock::ordering {

inline constexpr double kFine = 0x1p16;  // the most points on a grid, for a result

class Grids {
 public:
  Grids(const Demand& demand, const Context& context) : demand(demand), context(context) {}

  // Starts on the lanes of a line, which may differ from the last ones only in their batches. No
  // grid is refined past about this many points, unless that makes it exact.
  void use(const std::vector<Lane>& lanes, double most_points);

  [[nodiscard]] std::size_t count() const { return grids_.size() - 1; }
  [[nodiscard]] const Lane& lane(std::size_t index) const { return grids_[index].lane; }
  [[nodiscard]] bool is_exact() const;

  // The index of one more lane: the last stage's lead time and whole review period, with no batch.
  [[nodiscard]] std::size_t cycle() const { return count(); }

  void add(Law& law, std::size_t index, Weighting weighting = Weighting::kPlain);

  // The units that are ahead of a random unit in its own order.
  const Law& ahead();

  // Takes note of the error in a cut that follows this lane.
  Split checked(const Split& split, std::size_t index);

  // Asks for a finer grid, whatever the cuts report.
  void mark_rough(std::size_t index) { grids_[index].is_rough = true; }

  // Whether any grid is too coarse.
  [[nodiscard]] bool is_rough() const;

  // Repeats some work on finer grids, until its cuts are accurate or the grids are at their finest.
  template <class Work>
  auto refined(const Work& work) {
    auto found = work();
    while (refine()) found = work();
    return found;
  }

  const Demand& demand;
  const Context context;

 private:
  struct Grid {
    Lane lane;
    double width = kUnknown;  // of the range of demand over its time
    double step = 0;
    double finest = 0;
    double exact_under = 0;  // a step under which it counts whole units instead
    bool is_rough = false;
    std::map<Weighting, Law> weights;
  };

  // Over a lane and those downstream of it.
  struct Totals {
    double variance = 0;
    double width = 0;
    double time_width = 0;  // without the batches
  };

  void start(Grid& grid, const Lane& lane, Totals& totals, double most_points) const;
  static void set_step(Grid& grid, double step);
  bool refine();

  std::vector<Grid> grids_;
  std::optional<Law> ahead_;
};

}  // namespace basestock::ordering
