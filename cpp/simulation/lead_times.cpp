#include "simulation/lead_times.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace basestock::paths {

LeadTimes::LeadTimes(double mean, double deviation, double cycle, Random& random)
    : mean_(mean),
      scale_(cycle > 0 ? deviation * (deviation / mean) : 0),
      cycle_(cycle),
      random_(random) {
  if (cycle > 0) phase_ = std::uniform_real_distribution<>()(random);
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
  if (is_new) place->second = draw_slice();
  const double share = time / cycle_ + phase_ - static_cast<double>(cycle);
  return time + between(place->second.high, place->second.low, share);
}

LeadTimes::Slice LeadTimes::draw_slice() {
  const double shape = mean_ / scale_;
  const double inside = std::max(std::gamma_distribution<>(shape)(random_), 1e-300);
  const double depth = std::exponential_distribution<>()(random_);  // under the density, in logs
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
