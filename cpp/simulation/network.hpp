// Sample paths of any network. Orders are drawn from the customers up, and then goods follow from
// the suppliers down. docs/networks.md has the rule.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/pulse.hpp"
#include "demand/demand.hpp"
#include "simulation/flow.hpp"

namespace basestock::paths {

class Amounts;
class Coverage;

enum class Draws : unsigned char { kOneByOne, kEvenly, kByReview };

// One stage, as the simulator takes it. python/basestock/_model/simulation_spec.py says what the
// fields mean.
struct StageSpec {
  double level = 0;
  double lead_time = 0;
  double lead_time_std = 0;
  double lead_time_cycle = 0;
  double review_period = 0;
  double batch = 0;
  double pack_gcd = 0;
  bool is_whole = false;
  bool loses_sales = false;
  bool has_tiny_batch = false;
  double step = 0;
  double cover = 0;
  bool has_target = false;
  bool gets_reviewed_orders = false;
  double asked_beat = 0;
  std::size_t parts = 0;
  double holding = 0;  // these four are for slopes
  double backorder = 0;
  double multiplier = 0;
  double band = 0;
  std::vector<double> other_levels;
  const Demand* demand = nullptr;
  Draws draws = Draws::kOneByOne;  // these three are from `Tables`
  const Amounts* amounts = nullptr;
  const Coverage* coverage = nullptr;  // of a store

  [[nodiscard]] double unit() const { return is_whole ? 1 : 0; }
};

struct Link {
  std::size_t supplier;
  std::size_t stage;
  double quantity;
};

// The network, and the time to measure on each path.
struct SimulationSpec {
  std::vector<StageSpec> stages;  // suppliers first
  std::vector<Link> links;
  double start = 0;
  double end = 0;
  double beat = 0;
  bool wants_slopes = false;
  bool is_period_end = false;
};

// Sums over paths, for one stage. The first four are integrals over time.
struct Count {
  double stock = 0;
  double transit = 0;
  double backorders = 0;     // of its own customers
  double stockout_time = 0;  // with nothing on hand, if it has a target
  double sold = 0;           // to its own customers
  double sold_late = 0;
  double asked = 0;  // by them and by other stages
  double asked_late = 0;
  double ordered = 0;
  double cycles = 0;
  double cycles_short = 0;
  double need = 0;  // these four come with slopes
  double need_squared = 0;
  double slope = 0;
  double boundary = 0;
  double orders = 0;  // that it has placed, which only the forward simulator counts
};

// The same, at each of a stage's other levels.
struct Curves {
  std::vector<double> late;
  std::vector<double> cycles_short;
  std::vector<double> backorders;
};

struct Tallies {
  std::vector<Count> counts;
  std::vector<Curves> curves;
  double work = 0;  // the pieces that were handled
};

// Runs the paths numbered from `first`.
Tallies run_paths(const SimulationSpec& spec, std::uint64_t seed, std::uint64_t first,
                  std::uint64_t paths, Pulse& pulse);

}  // namespace basestock::paths
