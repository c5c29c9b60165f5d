#include "network/simulated/backlog.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace basestock::simulated {
namespace {

using paths::Flow;
using paths::Piece;

// Reads how much of one buyer's orders has been shipped.
class Shipped {
 public:
  Shipped(const Flow& orders, double tick) : orders_(orders), tick_(tick) {}

  double operator()(const Backlog& backlog) {
    const double time = backlog.time;
    next_ = paths::seek(orders_, next_, [&](const Piece& x) { return x.to <= time + tick_; });
    const double passed = next_ > 0 ? orders_[next_ - 1].end : 0;
    if (next_ == orders_.size() || time - tick_ <= orders_[next_].from) {
      if (next_ == 0) return 0;
      // An order of that very instant shares pro rata.
      const auto is_shared = static_cast<double>(orders_[next_ - 1].from >= time - tick_);
      const double size = passed - (next_ > 1 ? orders_[next_ - 2].end : 0);
      return passed - is_shared * (1 - backlog.share) * size;
    }
    const Piece& piece = orders_[next_];
    return paths::between(passed, piece.end, (time - piece.from) / (piece.to - piece.from));
  }

 private:
  const Flow& orders_;
  double tick_;
  std::size_t next_ = 0;
};

// An amount that only rounding explains.
double rounding(const Flow& flow) { return 1e-12 * paths::total(flow); }

}  // namespace

void Tally::add(const Tally& other) {
  samples.add(other.samples);
  owed_to_customers += other.owed_to_customers;
  set_aside += other.set_aside;
}

void Tally::clear() {
  samples.clear();
  owed_to_customers = set_aside = 0;
}

// Calls `visit(look, owed)` where the stage is owed anything, and returns the sum of its supplier's
// units that wait for a whole set.
template <class Visit>
double Follower::each_owed(std::size_t i, const Readings& readings, const Backlogs& above,
                           const Visit& visit) const {
  const Stage& stage = stages_[i];
  const Track& track = path_.tracks[i];
  const Flow& orders = *track.orders;
  const bool takes_sets = stage.is_whole && stage.quantity != 1;
  const double least = rounding(orders);
  double waiting = 0;
  // They are gathered first, as a branch on each would often be mispredicted.
  owed_.resize(above.size() + 1);
  std::size_t count = 0;
  const auto gather = [&](auto&& shipped) {
    for (const Backlog& backlog : above) {
      const double owed = readings.ordered[backlog.look] - shipped(backlog);
      owed_[count] = {backlog.look, owed};
      count += static_cast<std::size_t>(owed > least);
    }
  };
  if (const double* const by_piece = track.by_piece.data(); track.by_piece.empty()) {
    gather(Shipped(orders, path_.tick));
  } else {
    gather([by_piece](const Backlog& x) {
      return paths::between(by_piece[x.piece], by_piece[x.piece + 1], x.share);
    });
  }
  for (std::size_t k = 0; k < count; ++k) {
    auto [look, owed] = owed_[k];
    // A stream has no single sets to wait for.
    if (takes_sets && readings.ordered[look] == std::floor(readings.ordered[look])) {
      const double whole = std::ceil(owed - 1e-6);
      waiting += whole - owed;
      owed = whole;
    }
    visit(look, owed);
  }
  pulse_.beat(50 * (above.size() + 10));
  return stage.quantity * waiting;
}

Backlogs Follower::backlogs(std::size_t i, const Readings& readings,
                            const std::vector<double>& need, double level) const {
  const Flow& asked = *path_.tracks[i].asked;
  const double covered = level + rounding(asked);
  Backlogs found;
  found.reserve(need.size());
  std::size_t near = 0;
  for (std::size_t look = 0; look < need.size() && !asked.empty(); ++look) {
    if (need[look] <= covered) continue;
    const paths::Place place = place_of(asked, readings.asked[look] - need[look] + level, near);
    found.push_back({look, place.time, place.share, near});
  }
  return found;
}

std::vector<double> Follower::need(std::size_t i, Tally& of_supplier) const {
  const Readings& readings = path_.tracks[i].at_times;
  std::vector<double> found = readings.need;
  if (i == 0) return found;
  of_supplier.set_aside += each_owed(i, readings, backlogs_[stages_[i].supplier],
                                     [&](std::size_t look, double owed) { found[look] += owed; });
  return found;
}

std::vector<double> Follower::probed(std::size_t i, const Probe& probe,
                                     const Levels& levels) const {
  std::vector<std::size_t> route(probe.route.size());
  for (std::size_t k = route.size(); k-- > 0; i = stages_[i].supplier) route[k] = i;
  std::vector<double> found;
  for (std::size_t k = 0; k < route.size(); ++k) {
    const std::vector<double> above = std::exchange(found, probe.route[k].need);
    if (k == 0) continue;
    each_owed(route[k], probe.route[k],
              backlogs(route[k - 1], probe.route[k - 1], above, levels[route[k - 1]]),
              [&](std::size_t look, double owed) { found[look] += owed; });
  }
  return found;
}

void Follower::sample_cycles(std::size_t i, const Levels& levels, paths::Samples& samples) const {
  for (const double need : probed(i, path_.tracks[i].of_cycles, levels)) {
    ++samples.cycles;
    samples.of_cycles.add(need);
  }
}

void Follower::sample(std::size_t i, const Levels& levels, const std::vector<double>& need,
                      paths::Samples& samples) const {
  for (const double x : need) samples.need[0].add(x);
  samples.times += static_cast<double>(need.size());
  const Probe& of_units = path_.tracks[i].of_units;
  for (const double x : probed(i, of_units, levels)) {
    samples.of_units.add(x, of_units.weight);
    samples.units += of_units.weight;
  }
  sample_cycles(i, levels, samples);
}

void Follower::sample(std::size_t i, const Levels& levels, Tally& tally, Tally& of_supplier) const {
  const Stage& stage = stages_[i];
  paths::Samples& samples = tally.samples;
  if (!stage.is_store()) {
    sample(i, levels, need(i, of_supplier), samples);
    return;
  }
  const Readings& readings = path_.tracks[i].at_times;
  const bool has_cycles =
      stage.is_on_beat && (path_.detail == Detail::kAll || stage.cycle_service > 0);
  of_supplier.set_aside +=
      each_owed(i, readings, backlogs_[stage.supplier], [&](std::size_t look, double owed) {
        const std::size_t part = readings.parts.empty() ? 0 : readings.parts[look];
        samples.add_owed(part, readings.need[look], owed);
        if (has_cycles) samples.of_cycles.add(owed);
      });
  samples.times += static_cast<double>(path_.looks);
  if (has_cycles) samples.cycles += static_cast<double>(path_.looks);
  sample_cycles(i, levels, samples);
}

void Follower::ship(std::size_t i, const std::vector<double>& need, double level, Tally& tally) {
  const Track& track = path_.tracks[i];
  backlogs_[i] = backlogs(i, track.at_times, need, level);
  if (!track.sales) return;
  Shipped shipped(*track.sales, path_.tick);
  for (const Backlog& backlog : backlogs_[i]) {
    tally.owed_to_customers += track.at_times.sold[backlog.look] - shipped(backlog);
  }
}

void Follower::run(const Levels& levels, std::vector<Tally>& tallies) {
  for (std::size_t i = 0; i < stages_.size(); ++i) {
    Tally& of_supplier = tallies[stages_[i].supplier];
    if (!stages_[i].supplies()) {
      sample(i, levels, tallies[i], of_supplier);
      continue;
    }
    const std::vector<double> found = need(i, of_supplier);
    sample(i, levels, found, tallies[i].samples);
    ship(i, found, levels[i], tallies[i]);
  }
}

std::vector<Tally> no_tallies(const Layout& layout) {
  std::vector<Tally> found;
  found.reserve(layout.stages.size());
  for (const Stage& stage : layout.stages) found.push_back({stage.coverage->no_samples()});
  return found;
}

}  // namespace basestock::simulated
