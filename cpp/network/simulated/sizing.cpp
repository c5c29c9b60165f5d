#include "network/simulated/sizing.hpp"

#include <algorithm>
#include <cmath>

namespace basestock::simulated {
namespace {

// The least level at which a falling curve is down to what is allowed.
template <class Curve>
Sized least(const Stage& stage, const Curve& curve, double allowed, double guess) {
  const double grain = stage.pack() > 0 ? stage.pack() : stage.coverage->step() / 4;
  const auto at = [&](double count) { return count < 0 ? kInfinity : curve(count * grain); };
  double low = std::round(guess / grain);  // once they bracket it, `low` fails and `high` passes
  double high = low;
  double at_low = at(low);
  double at_high = at_low;
  for (double stride = 1; at_low <= allowed; stride *= 2) {  // NOLINT(*-float-loop-counter)
    high = low;
    at_high = at_low;
    at_low = at(low = std::max(low - stride, -1.0));
  }
  for (double stride = 1; at_high > allowed && high < 1e17; stride *= 2) {  // NOLINT(*-counter)
    low = high;
    at_low = at_high;
    at_high = at(high += stride);
  }
  const auto narrow = [&](double middle) {
    const double value = at(middle);
    (value > allowed ? low : high) = middle;
    (value > allowed ? at_low : at_high) = value;
  };
  for (double middle = 0; (middle = std::floor((low + high) / 2)) > low && middle < high;)
    narrow(middle);
  if (high == 0) return {};
  if (const double slack = stage.coverage->slack(); slack > 0) {
    const double level = grain * (high + std::ceil(slack / grain));
    return {level, level};
  }
  const auto between = [&] {
    return high - (high - low) * (allowed - at_high) / (at_low - at_high);
  };
  if (stage.pack() > 0) return {high * grain, between() * grain};
  // A real level is sought more closely. Halving in turns copes with a curve that jumps.
  for (int i = 0; i < 24 && at_high < allowed * (1 - 1e-3); ++i) {
    narrow(i % 2 == 0 ? between() : (low + high) / 2);
  }
  return {high * grain, high * grain};
}

}  // namespace

Sized size(const Stage& stage, const paths::Service& service, double guess, Failures margins) {
  Sized found{stage.level, stage.level};
  const auto raise_to = [&found](const Sized& other) {
    found = {std::max(found.level, other.level), std::max(found.fractional, other.fractional)};
  };
  if (!stage.supplies() && stage.backorder > 0 && stage.holding > 0) {
    const auto short_time = [&](double level) { return service.short_time(level); };
    const double critical = stage.holding / (stage.holding + stage.backorder);
    found.level = found.fractional = least(stage, short_time, critical, guess).level;
  }
  if (stage.fill_rate > 0) {
    const auto late = [&](double level) { return service.late(level); };
    raise_to(least(stage, late, 1 - stage.fill_rate - margins.units, guess));
  }
  if (stage.cycle_service > 0) {
    // With no lead time, a reorder point under 0 covers nothing, however soon its batch comes.
    const double lowest = stage.time() > 0 ? 0 : stage.batch - stage.pack_gcd;
    const auto cycles = [&](double level) {
      return level < lowest ? 1 : service.cycles_short(level);
    };
    raise_to(least(stage, cycles, 1 - stage.cycle_service - margins.cycles, guess));
  }
  return found;
}

double stock(const paths::Service& service, double level, double backorders) {
  const double found = level - service.mean_need() + backorders;
  return level > 0 && found > 1e-11 * backorders ? found : 0;
}

double cost(const Stage& stage, const paths::Service& service, double level) {
  const double backorders = service.backorders(level);
  return stage.holding * stock(service, level, backorders) + stage.backorder * backorders;
}

}  // namespace basestock::simulated
