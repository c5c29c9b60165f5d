#include "simulation/lead_times.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "simulation/strata.hpp"

namespace basestock::paths {

LeadTimes::LeadTimes(double mean, double deviation, double cycle, std::uint64_t seed)
    : mean_(mean),
      scale_(cycle > 0 ? deviation * (deviation / mean) : 0),
      cycle_(cycle),
      phase_(std::ldexp(static_cast<double>(seed >> 11U), -53)),
      seed_(seed) {}

double LeadTimes::departure(double time) {
  if (cycle_ == 0) return time - mean_;
  double early = std::max(0.0, time - mean_ - cycle_);
  double late = time;
  for (int i = 0; i < 20; ++i) {  // bisection
    const double middle = (early + late) / 2;
    (arrival(middle) <= time ? early : late) = middle;
  }
  return early;
}

Flow LeadTimes::arrivals(const Flow& departures, double end) {
  Flow found;
  found.reserve(departures.size());
  double begin = 0;
  for (const Piece& piece : departures) {
    if (piece.from >= end) break;
    if (cycle_ == 0) {
      append(found, piece.end, piece.from + mean_, piece.to + mean_);
      continue;
    }
    double from = piece.from;
    std::int64_t cycle = cycle_of(from);
    for (; cycle < cycle_of(piece.to); ++cycle) {
      const double to = (static_cast<double>(cycle + 1) - phase_) * cycle_;
      const double share = std::clamp((to - piece.from) / (piece.to - piece.from), 0.0, 1.0);
      append(found, between(begin, piece.end, share), arrival(from, cycle), arrival(to, cycle));
      from = to;
    }
    append(found, piece.end, arrival(from, cycle), arrival(piece.to, cycle));
    begin = piece.end;
  }
  return found;
}

std::int64_t LeadTimes::cycle_of(double time) const {
  return static_cast<std::int64_t>(time / cycle_ + phase_);
}

double LeadTimes::arrival(double time, std::int64_t cycle) {
  const auto [place, is_new] = slices_.try_emplace(cycle);
  if (is_new) place->second = draw_slice(cycle);
  const double share = time / cycle_ + phase_ - static_cast<double>(cycle);
  return time + between(place->second.high, place->second.low, share);
}

Passage LeadTimes::random_passage(double time) {
  const std::int64_t cycle = cycle_of(time);
  const double arrived = arrival(time, cycle);
  const Slice& slice = slices_[cycle];
  // The rare slice that is wider than a cycle would let goods overtake.
  const double slope = std::max(1 - (slice.high - slice.low) / cycle_, 1e-3);
  return {time, arrived, slope, (static_cast<double>(cycle + 1) - phase_) * cycle_};
}

LeadTimes::Slice LeadTimes::draw_slice(std::int64_t cycle) const {
  Mixer random{Mixer{seed_ + static_cast<std::uint64_t>(cycle)}()};
  const double shape = mean_ / scale_;
  const double inside = std::max(std::gamma_distribution<>(shape)(random), 1e-300);
  const double depth = std::exponential_distribution<>()(random);  // under the density, in logs
  const auto edge = [&](double outside) {
    double near = inside;
    for (int i = 0; i < 32; ++i) {  // bisection
      const double x = (near + outside) / 2;
      const bool is_inside = (shape - 1) * std::log(x / inside) - (x - inside) > -depth;
      (is_inside ? near : outside) = x;
    }
    return scale_ * near;
  };
  const double reach = 20 * std::sqrt(shape) + 100;
  return {edge(std::max(0.0, inside - reach)), edge(inside + reach)};
}

}  // namespace basestock::paths
