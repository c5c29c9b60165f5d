#include "simulation/stores.hpp"

#include <algorithm>
#include <cmath>

namespace basestock::paths {
namespace {

constexpr double kMostLooks = 512;       // in the time that the network takes to settle
constexpr double kPartOfPeriod = 0.382;  // between looks, which then fall in all its parts
constexpr double kNudge = 1e-3;          // of the grid's step, for a slope

// Calls `visit(time, ordered, owed)` at even gaps over the window, where the store is owed
// anything.
template <class Visit>
double each_look(const Path& path, const Track& track, double first, double gap,
                 const Visit& visit) {
  const double count = std::max(0.0, std::ceil((path.window.end - first) / gap));
  Meter ordered(*track.orders);
  Meter sent(*track.sets);
  const double least = 1e-11 * total(*track.orders);
  for (Rank k = 0; static_cast<double>(k) < count && track.sets != track.orders; ++k) {
    const double time = first + static_cast<double>(k) * gap + path.window.tick;
    const double all = ordered(time);
    if (const double owed = all - sent(time); owed > least) visit(time, all, owed);
  }
  return count;
}

}  // namespace

std::size_t sample_store(Path& path, std::size_t stage, Samples& samples) {
  const StageSpec& store = path.spec.stages[stage];
  Track& track = path.tracks[stage];
  const double period = store.review_period;
  const bool is_on_beat = store.coverage->parts() == 1;
  const double usual = period > 0 ? period : store.lead_time / 2;
  const double stride = usual * std::max(1.0, std::floor(path.spec.start / kMostLooks / usual));
  const double gap = is_on_beat ? stride : stride * kPartOfPeriod;
  Meter asked(*track.asked);
  const double looks =
      each_look(path, track, path.window.start + gap * path.uniform(), gap,
                [&](double time, double ordered, double owed) {
                  const double shortfall = track.used + asked(time) - ordered;
                  const std::size_t part =
                      is_on_beat ? 0 : store.coverage->part(std::fmod(time + path.clock, period));
                  samples.add_owed(part, shortfall, owed);
                  if (is_on_beat) samples.of_cycles.add(owed);
                  if (path.spec.wants_slopes)
                    track.looks.push_back({time, gap, shortfall + owed, part});
                });
  samples.times += looks;
  if (is_on_beat) {
    samples.cycles += looks;
  } else {
    const double first = std::ceil((path.window.start + path.clock) / period) * period - path.clock;
    samples.cycles += each_look(path, track, first, stride,
                                [&](double, double, double owed) { samples.of_cycles.add(owed); });
  }
  return static_cast<std::size_t>(looks);
}

void count_store(const StageSpec& stage, const Samples& samples, double time, bool wants_slopes,
                 Count& count, Curves& curves) {
  const Service service(*stage.coverage, samples);
  const double level = stage.level;
  const double sold = stage.demand->mean * time;
  const double backorders = service.backorders(level);
  count.stock = time * (level - service.mean_need() + backorders);
  count.transit = sold * stage.lead_time;
  count.backorders = time * backorders;
  count.stockout_time = time * service.stockout_probability(level);
  count.sold = count.asked = count.ordered = sold;
  count.sold_late = count.asked_late = sold * service.late(level);
  count.cycles = time;
  count.cycles_short = time * service.cycles_short(level);
  for (double other : stage.other_levels) {
    curves.backorders.push_back(time * service.backorders(other));
    other -= stage.coverage->slack();
    curves.late.push_back(sold * service.late(other));
    curves.cycles_short.push_back(time * service.cycles_short(other));
  }
  if (!wants_slopes) return;
  count.need = time * service.mean_need();
  count.need_squared = time * service.mean_square_need();
  const double nudge = kNudge * stage.coverage->step();
  const double is_short = (backorders - service.backorders(level + nudge)) / nudge;
  count.slope = time * (stage.holding - (stage.holding + stage.backorder) * is_short);
  count.boundary = sold * (service.late(level - stage.band) - service.late(level + stage.band)) /
                   (2 * stage.band);
}

double slope_at(const StageSpec& stage, const Look& look) {
  const Coverage::Part& part = stage.coverage->at(look.part);
  const double left = stage.level - look.need;
  const double nudge = kNudge * stage.coverage->step();
  const double is_short = (part.demand.loss(left) - part.demand.loss(left + nudge)) / nudge;
  const double slope = stage.holding - (stage.holding + stage.backorder) * is_short;
  if (stage.multiplier == 0) return slope;
  const auto late = [&](double x) { return part.with_ahead.above(x - stage.unit()); };
  const double served = (late(left - stage.band) - late(left + stage.band)) / (2 * stage.band);
  return slope - stage.multiplier * stage.demand->mean * served;
}

}  // namespace basestock::paths
