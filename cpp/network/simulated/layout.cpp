#include "network/simulated/layout.hpp"

#include <algorithm>
#include <cmath>

#include "base/errors.hpp"
#include "serial/ordering/lane.hpp"

namespace basestock::simulated {
namespace {

using paths::Amounts;
using Stages = std::vector<Stage>;

constexpr double kLooks = 8;          // at the tree in one horizon
constexpr double kFast = 3;           // orders in a step, past which demand is drawn by steps
constexpr double kRare = 0.02;        // orders in a review period, under which each is drawn
constexpr double kMostOrders = 2000;  // in a horizon, that are drawn where a stream will not do
constexpr int kParts = 8;             // of a review period, where deliveries come at any time
constexpr std::size_t kMostParts = 40;
constexpr double kMostBatches = 256;  // that are told apart in one step, as in orders.cpp

// Adds the links and sums. Returns each stage's variance from the packs of the stages below it.
std::vector<double> link(Stages& stages) {
  std::vector<double> of_packs(stages.size());
  for (std::size_t i = stages.size(); i-- > 0;) {
    Stage& stage = stages[i];
    if (stage.lead_time_std <= 1e-9 * stage.lead_time) stage.lead_time_std = 0;
    if (stage.demand != nullptr) {
      stage.mean += stage.demand->mean;
      stage.variance += stage.demand->variance;
    }
    const double size = std::max({stage.batch, stage.variance / stage.mean, kLeastTail});
    stage.order_rate = 1 / std::max(size / stage.mean, stage.review_period);
    stage.has_instant_batches = stage.time() == 0 && stage.batch > stage.unit();
    if (stage.demand != nullptr) stage.asked_beat = 0;
    if (i == 0) break;
    Stage& supplier = stages[stage.supplier];
    const bool is_first = supplier.mean == 0;
    supplier.asked_beat = is_first
                              ? stage.beat()
                              : ordering::common_measure(supplier.asked_beat, stage.beat(), false);
    const double square = stage.quantity * stage.quantity;
    supplier.mean += stage.quantity * stage.mean;
    supplier.variance += square * stage.variance;
    of_packs[stage.supplier] += square * (of_packs[i] + stage.batch * stage.batch / 6);
  }
  stages[0].horizon = stages[0].time();
  for (std::size_t i = 1; i < stages.size(); ++i) {
    Stage& supplier = stages[stages[i].supplier];
    supplier.buyers.push_back(i);
    stages[i].depth = supplier.depth + 1;
    stages[i].horizon = supplier.horizon + stages[i].time();
    stages[i].has_instant_batches |= supplier.has_instant_batches && stages[i].time() == 0;
  }
  return of_packs;
}

// Under a level below its batch, an order may wait until enough others have come to call for one.
double longest_wait_for_batch(const Stage& stage, double of_packs) {
  if (stage.batch <= stage.pack_gcd || !stage.supplies()) return 0;
  return (2 * stage.batch + 4 * std::sqrt(of_packs) + 12 * stage.variance / stage.mean) /
         stage.mean;
}

// Cuts a store's review period where deliveries may reach its supplier. Where those come at any
// time, short parts will do.
std::vector<double> parts_of(const Stages& stages, Stage& store) {
  const double period = store.review_period;
  std::vector<double> starts{0};
  if (period == 0) return starts;
  const auto add = [&](double time, double apart) {
    const double age = time - period * std::floor(time / period);
    const auto is_near = [&](double x) { return std::abs(x - age) < apart + 1e-9 * period; };
    const bool is_new = !is_near(period) && std::none_of(starts.begin(), starts.end(), is_near);
    if (is_new && starts.size() < kMostParts) starts.push_back(age);
  };
  bool is_spread = false;
  double mean = 0;  // of the lead times from a stage to the supplier
  double deviation = 0;
  for (const Stage* stage = &store; stage->depth > 0;) {
    stage = &stages[stage->supplier];
    mean += stage->lead_time;
    deviation = std::hypot(deviation, stage->lead_time_std);
    const double beat = ordering::common_measure(stage->beat(), period, false);
    const bool is_regular = beat * kParts >= period;
    is_spread |= !is_regular || deviation > 0 || starts.size() + kParts > kMostParts;
    const int count = is_regular ? static_cast<int>(std::lround(period / beat)) : 1;
    for (int k = 0; k < count && deviation * kParts < 2 * period; ++k) {
      for (const double z : {0.0, -0.6, 0.6, -1.4, 1.4, 2.5}) {
        add(mean + k * beat + z * deviation, deviation / 4);
      }
    }
  }
  for (int k = 1; is_spread && k < kParts; ++k) add(k * period / kParts, period / kParts / 4);
  std::sort(starts.begin(), starts.end());
  store.is_on_beat = starts.size() == 1;
  return starts;
}

// `shortest` is the least time that a sampled stage from the root to here covers.
double step_of(const Stage& stage, double shortest, double horizon) {
  const double rate = stage.demand->order_rate();
  const bool has_orders = stage.demand->variance > 0;
  if (stage.is_store() && stage.review_period > 0) {
    return has_orders && rate * stage.review_period < kRare ? 0 : stage.review_period;
  }
  // Such a batch serves the very order that calls for it, which a stream would blur.
  if (stage.has_instant_batches) {
    if (has_orders && rate * horizon <= kMostOrders) return 0;
    throw LimitError("Batches come with no lead time, and orders are too many to draw.");
  }
  const double own = stage.is_store() ? stage.lead_time / 2 : 0;
  const double step = std::max(std::clamp(own, shortest / 32, shortest / 8), horizon / 512);
  // With no time at all, its service turns on single orders, so they are drawn for longer.
  return has_orders && rate * step <= kFast * (stage.time() > 0 ? 1 : 16) ? 0 : step;
}

// `reach` is the time for which the stage may have to wait.
void add_coverage(Stages& stages, Stage& stage, double reach, Pulse& pulse) {
  const ordering::Lane lane{stage.lead_time, stage.lead_time_std, 0, stage.review_period, 0,
                            stage.batch,     stage.pack_gcd};
  const double step = paths::grid_step({0, stage.mean, stage.variance}, stage.is_whole, lane,
                                       stage.is_store() ? 16 : 128, stage.horizon, reach);
  if (!stage.is_store()) {
    stage.coverage = std::make_unique<paths::Coverage>(step, stage.unit(),
                                                       std::sqrt(stage.variance * stage.horizon));
    return;
  }
  double least = 1 - std::max(stage.fill_rate, stage.cycle_service);
  if (stage.holding > 0) least = std::min(least, stage.holding / (stage.holding + stage.backorder));
  stage.coverage = std::make_unique<paths::Coverage>(step, *stage.demand, lane,
                                                     parts_of(stages, stage), least, pulse);
}

// Chooses how the stage's demand is drawn, and returns the pieces that it adds in a unit of time.
double plan_draws(Stage& stage, double shortest, const Layout& layout, Pulse& pulse) {
  const double fine = shortest / 8;
  stage.has_tiny_batch =
      4 * stage.batch < stage.mean * fine && 16 * stage.batch * stage.batch < stage.variance * fine;
  const bool splits = stage.depth > 0 && stage.review_period == 0 && stage.batch > stage.pack_gcd;
  double batches = splits && !stage.has_tiny_batch
                       ? std::min(stage.mean / stage.batch, 12 * kMostBatches / fine)
                       : 0;
  const bool copies = stage.supplies() && (stage.gathers() || stage.batch > stage.pack_gcd);
  batches += copies && stage.depth > 0 ? stage.order_rate : 0;
  if (stage.demand == nullptr) return batches;
  stage.step = step_of(stage, shortest, layout.horizon);
  const double rate = stage.demand->order_rate();
  const double cell = std::min(2 / rate, 2 * layout.horizon);
  stage.amounts =
      std::make_unique<Amounts>(stage.step > 0 ? Amounts(*stage.demand, stage.step, pulse)
                                               : Amounts::of_orders(*stage.demand, cell, pulse));
  // A review passes on one piece. Any other is merged again on its way to the root.
  const bool is_reviewed = stage.is_store() && stage.review_period > 0;
  const double merges = is_reviewed ? 1 : 2 + std::log2(static_cast<double>(layout.stages.size()));
  return batches + merges * (stage.step > 0 ? 1 / stage.step : rate) + 0.5 / layout.horizon;
}

// Times on the route from the root to one stage.
struct Route {
  double shortest;   // that a sampled stage covers
  double reach = 0;  // for which the stage may have to wait
  double lead_times = 0;
  double reviews = 0;
};

}  // namespace

Layout::Layout(const std::vector<Node>& nodes, Pulse& pulse) : stages(nodes.size()) {
  for (std::size_t i = 0; i < nodes.size(); ++i) static_cast<Node&>(stages[i]) = nodes[i];
  const std::vector<double> of_packs = link(stages);
  for (const Stage& stage : stages) {
    const double period = stage.review_period;
    horizon = std::max(horizon, stage.horizon);
    longest_period = std::max(longest_period, period);
    if (period > 0 && (beat == 0 || period < beat)) beat = period;
  }
  if (horizon == 0) horizon = std::min(1 / stages[0].order_rate + 1 / stages[0].mean, 1e100);

  std::vector<Route> routes(stages.size(), {horizon});
  double lag = 0;  // the most by which orders follow sales
  for (std::size_t i = 0; i < stages.size(); ++i) {
    Stage& stage = stages[i];
    Route& route = routes[i] = routes[stage.supplier];
    const double lead_time = stage.is_store() ? 0 : stage.longest_lead_time();
    route.reach += lead_time + stage.review_period + longest_wait_for_batch(stage, of_packs[i]);
    if (!stage.is_store() && stage.time() > 0)
      route.shortest = std::min(route.shortest, stage.time());
    before = std::max(before, route.reach);
    after = std::max(after, route.lead_times += lead_time);
    lag = std::max(lag, route.reviews += stage.review_period);
    add_coverage(stages, stage, std::max(route.reach, horizon), pulse);
    draws += plan_draws(stage, route.shortest, *this, pulse);
  }
  before += lag;
  after += longest_period;
  gap = horizon / kLooks;
  const auto is_on_beat = [](const Stage& x) {
    return x.supplies() || (x.review_period > 0 && x.is_on_beat);
  };
  if (std::all_of(stages.begin(), stages.end(), is_on_beat)) {
    gap = beat * std::max(1.0, std::floor(gap / beat));
  }
  if (!(work(shortest_path()) <= kMostPathWork)) throw LimitError("One path would take too long.");
}

}  // namespace basestock::simulated
