#include "simulation/coverage.hpp"

#include <cmath>
#include <utility>

namespace basestock::paths {
namespace {

using ordering::Lane;
using ordering::Weighting;

constexpr double kLeeway = 1e-3;  // of a step, by which a real amount may pass a level

double slack_of(double step, double unit, double deviation) {
  return step > unit && deviation < 2 * step ? step : 0;
}

}  // namespace

void Samples::add(const Samples& other) {
  for (std::size_t part = 0; part < need.size(); ++part) {
    need[part].add(other.need[part]);
    shortfall[part].add(other.shortfall[part]);
  }
  of_units.add(other.of_units);
  of_cycles.add(other.of_cycles);
  times += other.times;
  units += other.units;
  cycles += other.cycles;
}

void Samples::clear() {
  for (Histogram& part : need) part.clear();
  for (Histogram& part : shortfall) part.clear();
  of_units.clear();
  of_cycles.clear();
  times = units = cycles = 0;
}

double grid_step(const Moments& asked, bool is_whole, const Lane& lane, double points,
                 double horizon, double reach) {
  const double deviation = std::sqrt(asked.variance * (lane.lead_time + lane.period));
  const double lump = asked.variance / asked.mean;
  const double step = std::max({deviation / points, (lane.batch + 2 * lump) / 2048,
                                asked.mean * horizon / 4096, asked.mean * reach / 32'768});
  return is_whole ? std::max(1.0, std::floor(step)) : step;
}

Coverage::Coverage(double step, double unit, double deviation)
    : step_(step),
      unit_(unit),
      slack_(slack_of(step, unit, deviation)),
      of_unit_(-kLeeway * (unit > 0 ? kLeeway : step), kLeeway * kLeeway * step),
      of_cycle_(unit > 0 ? Tail(0, unit) : of_unit_) {
  parts_.push_back({1, unit > 0 ? of_cycle_ : Tail(0, kLeeway * step), of_cycle_, 0});
}

Coverage::Coverage(double step, const Demand& demand, const Lane& lane, std::vector<double> parts,
                   double least, Pulse& pulse)
    : step_(step),
      unit_(demand.is_whole() ? 1 : 0),
      slack_(slack_of(step, unit_, std::sqrt(demand.variance * (lane.lead_time + lane.period)))),
      is_store_(true),
      starts_(std::move(parts)),
      shortfall_(step),
      of_cycle_(demand, {lane.lead_time, lane.lead_time_std, lane.period}, Weighting::kPlain, least,
                pulse),
      // A cycle starts at the reorder point, or one pack higher if it starts at a review.
      cycle_start_(lane.batch - (lane.period > 0 ? unit_ * lane.pack_gcd : 0)) {
  const bool has_lumps = !demand.single() && demand.variance > 0;
  for (std::size_t i = 0; i < starts_.size(); ++i) {
    const double length = (i + 1 < starts_.size() ? starts_[i + 1] : lane.period) - starts_[i];
    const Lane part{lane.lead_time, lane.lead_time_std, starts_[i], length};
    const Tail plain =
        lane.period > 0 ? Tail(demand, part, Weighting::kPlain, least, pulse) : of_cycle_;
    parts_.push_back({lane.period > 0 ? length / lane.period : 1, plain,
                      has_lumps ? Tail(demand, part, Weighting::kWithAhead, least, pulse) : plain,
                      part.variance(demand)});
  }
  const double values = lane.pack_gcd > 0 ? std::round(lane.batch / lane.pack_gcd) : kInfinity;
  const double count = std::min(values, std::ceil(8 * lane.batch / step) + 1);
  for (int i = 0; i < count; ++i) {
    shortfall_.add((i + 0.5) / count * lane.batch - lane.pack_gcd / 2, 1 / count);
  }
}

Samples Coverage::no_samples() const {
  const Histogram empty(step_);
  const std::vector<Histogram> by_part(parts_.size(), empty);
  return {by_part, by_part, empty, empty};
}

Service::Service(const Coverage& coverage, const Samples& samples)
    : coverage_(coverage), need_(samples.need.size()) {
  samples.of_units.append_to(of_units_, 1 / samples.units);
  samples.of_cycles.append_to(of_cycles_, 1 / samples.cycles);
  for (std::size_t i = 0; i < need_.size(); ++i) {
    coverage.shortfall_.append_to(need_[i], coverage.parts_[i].share);
    samples.shortfall[i].append_to(need_[i], -1 / samples.times);
    samples.need[i].append_to(need_[i], 1 / samples.times);
  }
}

template <class Value>
double Service::over_need(const Value& value) const {
  double sum = 0;
  for (std::size_t i = 0; i < need_.size(); ++i) {
    for (const auto [x, weight] : need_[i]) sum += weight * value(coverage_.parts_[i], x);
  }
  return sum;
}

double Service::mean_need() const {
  return over_need([](const auto& part, double x) { return x + part.demand.mean(); });
}

double Service::mean_square_need() const {
  return over_need([](const auto& part, double x) {
    return (x + part.demand.mean()) * (x + part.demand.mean()) + part.variance;
  });
}

double Service::backorders(double level) const {
  return over_need([level](const auto& part, double x) { return part.demand.loss(level - x); });
}

double Service::short_time(double level) const {
  return over_need([level](const auto& part, double x) { return part.demand.above(level - x); });
}

double Service::stockout_probability(double level) const {
  return level > 0 ? short_time(level - coverage_.unit_) : 1;
}

double Service::late(double level) const {
  if (coverage_.is_store_) {
    const double left = level - coverage_.unit_;
    return over_need(
        [left](const auto& part, double x) { return part.with_ahead.above(left - x); });
  }
  double sum = of_units_.empty() && level <= 0 ? 1 : 0;  // with no order seen, go by the level
  for (const auto [x, weight] : of_units_) sum += weight * coverage_.of_unit_.above(level - x);
  return sum;
}

double Service::cycles_short(double level) const {
  const Tail& tail = coverage_.of_cycle_;
  level -= coverage_.cycle_start_;
  const double unhindered = coverage_.is_store_ ? tail.above(level) : 0;
  double sum = unhindered;
  for (const auto [x, weight] : of_cycles_) sum += weight * (tail.above(level - x) - unhindered);
  return sum;
}

}  // namespace basestock::paths
