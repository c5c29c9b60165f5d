#include "simulation/tail.hpp"

#include <boost/math/constants/constants.hpp>
#include <cmath>
#include <cstddef>
#include <numeric>

#include "demand/compound_poisson.hpp"
#include "numerics/smooth_step.hpp"
#include "serial/ordering/weights.hpp"

namespace basestock::paths {
namespace {

using ordering::Lane;
using ordering::Law;
using ordering::Weighting;

constexpr double kMostUnits = 65'536;         // that are counted one by one where there is a peak
constexpr double kMostListedUnits = 500'000;  // and where there is one at each listed size
constexpr double kPeakShape = 1.5;            // under which a grid blurs the peak at 0
constexpr double kPerOctave = 6;              // points of the geometric grid
constexpr int kNearPoints = 100;

double usual_time(const Lane& lane) { return lane.lead_time + lane.delay + lane.period / 2; }

// That of a gamma with the mean and variance of the demand over the lane.
double shape_of(const Demand& demand, const Lane& lane) {
  const double mean = demand.mean * usual_time(lane);
  if (mean == 0) return 0;
  const double of_time = demand.mean * lane.lead_time_std;
  return mean * mean / (demand.variance * usual_time(lane) + of_time * of_time);
}

double step_for(const Demand& demand, const Lane& lane, double fineness) {
  const double time = usual_time(lane);
  const double deviation = std::sqrt(demand.variance * time);
  const double lump = demand.variance / demand.mean;
  const double spread = time > 0 ? lane.lead_time_std * (1 + lane.lead_time_std / time) : 0;
  const double width = 15 * deviation + 25 * lump + demand.mean * (lane.period + 20 * spread);
  const bool is_listed = !demand.listed_sizes().empty() && 200 * lump > deviation;
  const bool has_peaks = is_listed || time == 0 || demand.mean * time < 2 * deviation;
  const double wanted = has_peaks ? std::max(deviation, lump) / 128 : deviation / 16;
  const double step =
      std::max(std::max(wanted, width / 4096) / fineness, 1e-9 * demand.mean * time);
  const bool counts_units =
      step < 3 || (has_peaks && width < (is_listed ? kMostListedUnits : kMostUnits));
  return demand.is_whole() && counts_units ? 1 : step;
}

// The greatest number that divides every listed size, or 1.
Rank common_size(const Demand& demand) {
  Rank found = 0;
  for (const double size : demand.listed_sizes()) found = std::gcd(found, static_cast<Rank>(size));
  return std::max<Rank>(found, 1);
}

CompoundPoisson in_lots(const Demand& demand, double lot) {
  std::vector<double> sizes;
  std::vector<double> chances;
  demand.for_sizes(1, kNoCap, [&](Rank size, double chance) {
    sizes.push_back(static_cast<double>(size) / lot);
    chances.push_back(chance);
  });
  return {demand.rate, demand.mean / lot, sizes, chances};
}

// P(X > x) from the Laplace transform, by Abate and Whitt's Euler summation. It holds to about
// 1e-7.
double by_inversion(const Demand& demand, const Lane& lane, Weighting weighting, double x) {
  constexpr double kDamping = 9.2;
  constexpr int kPlain = 15;     // terms before the averaging starts
  constexpr int kAveraged = 11;  // partial sums, less one
  double partial = 0;
  double sum = 0;
  double weight = std::ldexp(1, -kAveraged);
  for (int k = 0; k <= kPlain + kAveraged; ++k) {
    const Complex s = Complex{kDamping, k * boost::math::double_constants::pi} / x;
    const double term = ((1.0 - lane.transform(demand, -s, 0, weighting)) / (s * x)).real();
    partial += (k % 2 == 0 ? term : -term) / (k == 0 ? 2 : 1);
    if (k < kPlain) continue;
    sum += weight * partial;
    weight *= static_cast<double>(kPlain + kAveraged - k) / (k - kPlain + 1);
  }
  return std::exp(kDamping) * sum;
}

}  // namespace

Tail::Tail(double amount, double width)
    : start_(amount),
      edge_(amount - width),
      scale_(1 / width),
      mean_(amount),
      above_{1, 0, 0},
      loss_(2) {}

Tail::Tail(const Demand& demand, const Lane& lane, Weighting weighting, double least, Pulse& pulse,
           double fineness)
    : unit_(demand.is_whole() ? 1 : 0) {
  const ordering::Context context{std::min(1.0, 1e5 * least), pulse};
  if (const auto lot = static_cast<double>(common_size(demand)); lot > 1) {
    const CompoundPoisson lots = in_lots(demand, lot);
    if (step_for(lots, lane, fineness) == 1) {
      Law law = ordering::weights_of(lane, weighting, lots, 1, context);
      law.origin *= lot;
      law.step = lot;
      tabulate(law);
      // The units ahead of a random one are spread evenly over its own lot.
      edge_ = start_ + (weighting == Weighting::kPlain ? 0 : lot - 1);
      steepness_ = weighting == Weighting::kPlain ? lot : 1;
      return;
    }
  }
  const Law law =
      ordering::weights_of(lane, weighting, demand, step_for(demand, lane, fineness), context);
  if (law.step == 0) {  // as demand is constant
    *this = Tail(law.origin, 1e-7 * law.origin);
    return;
  }
  tabulate(law);
  edge_ = start_ + (law.step - unit_) / 2;
  if (!law.is_exact && !demand.can_be_negative() && shape_of(demand, lane) < kPeakShape) {
    near_end_ = (kStepReach + 4) * law.step;
    tabulate_near_zero(demand, lane, weighting);
  }
}

void Tail::tabulate(const Law& law) {
  const std::size_t count = law.weights.size();
  start_ = law.origin - law.step;
  scale_ = 1 / law.step;
  above_.resize(count + 2);
  loss_.resize(count + 2);
  for (std::size_t i = count; i-- > 0;) {
    above_[i] = above_[i + 1] + law.weights[i];
    loss_[i] = loss_[i + 1] + law.step * above_[i];
  }
  mean_ = start_ + loss_[0];
  is_exact_ = law.is_exact;
}

std::vector<double> Tail::on_grid(double origin, double step, double rest) const {
  std::vector<double> found;
  for (double left = 1; left >= rest;) {
    const double x = origin + static_cast<double>(found.size()) * step;
    // The mean chance of passing a point between the two. Its bounds outweigh the tables' errors.
    const double mean = std::max((loss(x) - loss(x + step)) / step, above(x + step));
    const double beyond = std::clamp(std::min(mean, above(x - unit_)), 0.0, left);
    found.push_back(left - beyond);
    left = beyond;
  }
  return found;
}

void Tail::tabulate_near_zero(const Demand& demand, const Lane& lane, Weighting weighting) {
  near_above_.resize(kNearPoints + 1);
  near_mean_.resize(kNearPoints + 1);
  double area = 0;
  double last = 0;
  double chance = 1;
  for (int i = kNearPoints; i >= 0; --i) {
    const double x = near_end_ * std::exp2(-i / kPerOctave);
    const double found = std::clamp(by_inversion(demand, lane, weighting, x), 0.0, chance);
    area += (x - last) * (last > 0 ? (found + chance) / 2 : found);
    near_above_[static_cast<std::size_t>(i)] = chance = found;
    near_mean_[static_cast<std::size_t>(i)] = area / (last = x);
  }
}

double Tail::above_near_zero(double x) const {
  const auto at = [this](double y) {
    return read(near_above_, kPerOctave * std::log2(near_end_ / y), 1);
  };
  if (x > 0) return at(x + unit_ / 2);
  return x <= -unit_ ? 1 : at(0.5) * (1 + x) - x;
}

double Tail::loss_near_zero(double x) const {
  return mean_ - x * (x > 0 ? read(near_mean_, kPerOctave * std::log2(near_end_ / x), 1) : 1);
}

}  // namespace basestock::paths
