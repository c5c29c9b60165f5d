#include "simulation/coverage.hpp"

#include <cmath>
#include <utility>

#include "serial/ordering/weights.hpp"

namespace basestock::paths {
namespace {

using ordering::Lane;
using ordering::Law;
using ordering::Weighting;

// The step of the grid for a lane's demand. Where there is a peak at 0 or at listed sizes, whole
// units are counted one by one for as long as that is quick.
double step_for(const Demand& demand, const Lane& lane) {
  const double time = lane.lead_time + lane.period;
  const double deviation = std::sqrt(demand.variance * time);
  const double lump = demand.variance / demand.mean;
  const double spread = lane.lead_time_std * (1 + lane.lead_time_std / (time + kLeastTail));
  const double width = 15 * deviation + 25 * lump + demand.mean * (lane.period + 20 * spread);
  const bool has_peaks = demand.mean * time < 2 * deviation || !demand.listed_sizes().empty();
  const double wanted = has_peaks ? std::max(deviation, lump) / 128 : deviation / 16;
  const double step = std::max({wanted, width / 4096, 1e-9 * demand.mean * time});
  return demand.is_whole() && (step < 3 || (has_peaks && width < 65'536)) ? 1 : step;
}

}  // namespace

Tail::Tail(const Law& law, double unit) {
  const double step = law.step > 0 ? law.step : 1e-12 * law.origin + kLeastTail;
  const std::size_t count = law.weights.size();
  start_ = law.origin - step;
  edge_ = law.step > 0 ? start_ + (step - unit) / 2 : start_;
  scale_ = 1 / step;
  last_ = static_cast<double>(count);
  above_.resize(count + 2);
  loss_.resize(count + 2);
  for (std::size_t i = count; i-- > 0;) {
    above_[i] = above_[i + 1] + law.weights[i];
    loss_[i] = loss_[i + 1] + step * above_[i];
  }
  mean_ = start_ + loss_[0];
}

void Samples::add(const Samples& other) {
  for (std::size_t part = 0; part < need.size(); ++part) need[part].add(other.need[part], 1);
  of_units.add(other.of_units, 1);
  of_cycles.add(other.of_cycles, 1);
  times += other.times;
  units += other.units;
  cycles += other.cycles;
}

void Samples::clear() {
  for (Histogram& part : need) part.clear();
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

Coverage::Coverage(double step, double unit)
    : step_(step), unit_(unit), of_cycle_(Law{0, step}, step) {
  parts_.push_back({1, of_cycle_, of_cycle_, 0});
}

Coverage::Coverage(double step, const Demand& demand, const Lane& lane, std::vector<double> parts,
                   double least, Pulse& pulse)
    : step_(step),
      unit_(demand.is_whole() ? 1 : 0),
      is_store_(true),
      starts_(std::move(parts)),
      shortfall_(step) {
  const double grid = step_for(demand, lane);
  const ordering::Context context{std::min(1.0, 1e5 * least), pulse};
  const auto part = [&](double from, double to) {
    return Lane{lane.lead_time, lane.lead_time_std, from, to - from};
  };
  const auto law = [&](double from, double to, Weighting weighting) {
    return ordering::weights_of(part(from, to), weighting, demand, grid, context);
  };
  for (std::size_t i = 0; i < starts_.size(); ++i) {
    const double from = starts_[i];
    const double to = i + 1 < starts_.size() ? starts_[i + 1] : lane.period;
    const Tail plain(law(from, to, Weighting::kPlain), unit_);
    const bool has_lumps = !demand.single() && demand.variance > 0;
    parts_.push_back({lane.period > 0 ? (to - from) / lane.period : 1, plain,
                      has_lumps ? Tail(law(from, to, Weighting::kWithAhead), unit_) : plain, part(from, to).variance(demand)});
  }
  // A cycle starts at the reorder point, or one pack higher if it starts at a review.
  Law of_cycle = law(lane.period, lane.period, Weighting::kPlain);
  of_cycle.shift(lane.batch - (lane.period > 0 ? unit_ * lane.pack_gcd : 0));
  of_cycle_ = Tail(of_cycle, unit_);

  const double values = lane.pack_gcd > 0 ? std::round(lane.batch / lane.pack_gcd) : kInfinity;
  const double count = std::min(values, std::ceil(8 * lane.batch / step) + 1);
  for (double i = 0; i < count; ++i) {  // NOLINT(bugprone-float-loop-counter): they are whole
    shortfall_.add((i + 0.5) / count * lane.batch - lane.pack_gcd / 2, 1 / count);
  }
}

Samples Coverage::no_samples() const {
  const Histogram empty(step_);
  return {std::vector<Histogram>(parts_.size(), empty), empty, empty};
}

Service::Service(const Coverage& coverage, const Samples& samples)
    : coverage_(coverage),
      of_units_(samples.of_units.atoms(1 / (samples.units + kLeastTail))),
      of_cycles_(samples.of_cycles.atoms(1 / (samples.cycles + kLeastTail))) {
  for (std::size_t i = 0; i < samples.need.size(); ++i) {
    Histogram need(coverage.step_);
    if (samples.times > 0) need.add(samples.need[i], 1 / samples.times);
    need.add(coverage.shortfall_, coverage.parts_[i].share);
    need_.push_back(need.atoms());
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
    return over_need([left](const auto& part, double x) { return part.with_ahead.above(left - x); });
  }
  double sum = of_units_.empty() && level <= 0 ? 1 : 0;  // with no order seen, go by the level
  for (const auto [x, weight] : of_units_) sum += weight * coverage_.of_cycle_.above(level - x);
  return sum;
}

double Service::cycles_short(double level) const {
  const Tail& tail = coverage_.of_cycle_;
  const double unhindered = coverage_.is_store_ ? tail.above(level) : 0;
  double sum = unhindered;
  for (const auto [x, weight] : of_cycles_) sum += weight * (tail.above(level - x) - unhindered);
  return sum;
}

}  // namespace basestock::paths
