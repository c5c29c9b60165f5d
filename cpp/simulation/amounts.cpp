#include "simulation/amounts.hpp"

#include <algorithm>
#include <cmath>

#include "demand/poisson.hpp"
#include "serial/ordering/weights.hpp"

namespace basestock::paths {
namespace {

constexpr double kMostListed = 200'000;  // whole numbers in a table
constexpr double kLeastShape = 4;        // under which a coarser table would blur the peak at 0

}  // namespace

Amounts::Amounts(const Demand& demand, double time, Pulse& pulse) : demand_(&demand), time_(time) {
  const double deviation = std::sqrt(demand.variance * time);
  const bool is_smooth = demand.listed_sizes().empty() &&
                         demand.mean * time > std::sqrt(kLeastShape) * deviation && deviation > 0;
  const double width = 15 * deviation + 25 * demand.variance / demand.mean;
  const bool is_listed = demand.is_whole() && width < (is_smooth ? kMostListed / 100 : kMostListed);
  if (!is_listed && !is_smooth) return;
  step_ = is_listed ? 0 : deviation / 32;
  const ordering::Law law = ordering::weights_of({time}, ordering::Weighting::kPlain, demand,
                                                 is_listed ? 1 : step_, {1, pulse});
  origin_ = law.origin;
  double sum = 0;
  double most = 0;  // as a blurred weight can be negative
  for (const double weight : law.weights) {
    most = std::clamp(sum += weight, most, 1.0);
    up_to_.push_back(static_cast<std::uint32_t>(most * ~std::uint32_t{0}));
  }
  up_to_.back() = ~std::uint32_t{0};
  guide_.resize(std::size_t{1} << (32 - kGuideShift));
  for (std::uint32_t k = 0, i = 0; k < guide_.size(); ++k) {
    while (up_to_[i] < k << kGuideShift) ++i;
    guide_[k] = i;
  }
}

Amounts Amounts::of_orders(const Demand& demand, double time, Pulse& pulse) {
  Amounts found(Poisson(demand.order_rate()), time, pulse);
  found.demand_ = &demand;
  return found;
}

std::size_t Amounts::in_tail(std::size_t from, std::uint32_t number) const {
  const std::uint32_t* const all = up_to_.data();
  const std::size_t next = (number >> kGuideShift) + 1;
  const std::size_t last = next < guide_.size() ? guide_[next] : up_to_.size() - 1;
  return static_cast<std::size_t>(std::lower_bound(all + from, all + last, number) - all);
}

double Amounts::in_cell(std::size_t i, std::uint32_t number) const {
  const double below = i > 0 ? up_to_[i - 1] : 0;
  const double share = (number - below + 0.5) / (up_to_[i] - below + 1);
  const double amount = std::max(0.0, origin_ + (static_cast<double>(i) + share - 0.5) * step_);
  return demand_->is_whole() ? std::round(amount) : amount;
}

Strata Amounts::strata(double end, double run, Random& random) const {
  return {static_cast<std::size_t>(std::max(2.0, std::round(std::min(run, end) / time_))), random};
}

Flow Amounts::by_review(double clock, double end, double run, Random& random) const {
  Strata numbers = strata(end, run, random);
  const double phase = std::fmod(clock, time_);
  Flow found(static_cast<std::size_t>((end + phase) / time_));
  std::size_t count = 0;
  double sold = 0;
  double reviews = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {  // with no branch, as sales are often 0
    const double amount = draw(numbers, random);
    const double time = ++reviews * time_ - phase;
    found[count] = {sold += amount, time, time};
    count += amount > 0 ? 1 : 0;
  }
  found.resize(count);
  return found;
}

Flow Amounts::evenly(double clock, double end, double run, Random& random) const {
  Strata numbers = strata(end, run, random);
  const double phase = std::fmod(clock, time_);
  Flow found;
  found.reserve(static_cast<std::size_t>(end / time_ + 2));
  double from = time_ - phase;
  append(found, demand_->draw(from, random), 0, from);
  for (std::int64_t i = 2; from < end; ++i) {
    const double to = static_cast<double>(i) * time_ - phase;
    append(found, total(found) + draw(numbers, random), from, to);
    from = to;
  }
  return found;
}

Flow Amounts::stream(double clock, double end, double run, Random& random) const {
  Strata numbers = strata(end, run, random);
  Strata instants = strata(end, run, random);
  const double mean = demand_->mean * time_;
  const double variance = demand_->variance * time_;
  // Whole units get some variance back when their fractions are drawn by lot.
  const double missing = std::max(0.0, variance - (demand_->is_whole() ? 0.5 : 0));
  const double at_once = std::sqrt(missing / (variance + mean * mean));
  const double phase = std::fmod(clock, time_);
  Flow found;
  found.reserve(3 * static_cast<std::size_t>(end / time_ + 2));
  double from = 0;
  for (std::int64_t i = 1; from < end; ++i) {
    const double to = static_cast<double>(i) * time_ - phase;
    const double amount = draw(numbers, random);
    const double share = instants.share();
    const double instant = between(from, to, share);
    const double sold = total(found);
    const double before = sold + share * (1 - at_once) * amount;
    append(found, before, from, instant);
    append(found, before + at_once * amount, instant, instant);
    append(found, sold + amount, instant, to);
    from = to;
  }
  return found;
}

Flow Amounts::one_by_one(double end, double run, Random& random) const {
  Strata numbers = strata(end, run, random);
  const double expected = demand_->order_rate() * end;
  Flow found;
  found.reserve(static_cast<std::size_t>(expected + 4 * std::sqrt(expected) + 16));
  std::vector<double> times;
  for (std::int64_t i = 0; static_cast<double>(i) * time_ < end; ++i) {
    times.resize(static_cast<std::size_t>(draw(numbers, random)));
    for (double& time : times) time = (static_cast<double>(i) + uniform(random)) * time_;
    std::sort(times.begin(), times.end());
    for (const double time : times)
      append(found, total(found) + demand_->draw_size(random), time, time);
  }
  return found;
}

}  // namespace basestock::paths
