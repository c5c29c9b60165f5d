#include "simulation/orders.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

namespace basestock::paths {
namespace {

constexpr double kMostBatches = 256;  // that are told apart in one piece

// It has no branch, since whether a piece calls for a batch cannot be predicted.
Flow instants_in_batches(Flow flow, double batch, double used) {
  std::size_t count = 0;
  std::int64_t ordered = 0;
  for (const Piece piece : flow) {
    const auto due = static_cast<std::int64_t>((piece.end + used) / batch);
    flow[count] = {static_cast<double>(due) * batch, piece.from, piece.to};
    count += static_cast<std::size_t>(due > std::exchange(ordered, due));
  }
  flow.resize(count);
  return flow;
}

}  // namespace

Flow at_reviews(const Flow& asked, double period, double clock, double tick) {
  Flow found;
  const double phase = std::fmod(clock, period);
  double review = -period - 2 * tick;  // the time of the next one
  const auto reach = [&](double time) {
    if (time > review + tick) review = std::ceil((time + phase - tick) / period) * period - phase;
  };
  double passed = 0;
  for (const Piece& piece : asked) {
    if (piece.from == piece.to) reach(piece.from);
    double time = piece.from;
    while (time < piece.to) {
      reach(time + 2.5 * tick);
      if (review >= piece.to - tick) break;
      const double share = (review - piece.from) / (piece.to - piece.from);
      append(found, between(passed, piece.end, share), review, review);
      time = review;
    }
    append(found, piece.end, review, review);
    passed = piece.end;
  }
  return found;
}

Flow in_batches(const Flow& asked, double batch, double pack_gcd, double used, bool tiny) {
  // On a grid, each pack_gcd counts from halfway through it. That also outweighs rounding.
  used += std::max(pack_gcd / 2, 1e-9 * batch);
  const auto is_instant = [](const Piece& piece) { return piece.from == piece.to; };
  if (total(asked) < 1e15 * batch && std::all_of(asked.begin(), asked.end(), is_instant)) {
    return instants_in_batches(asked, batch, used);
  }
  Flow found;
  double passed = 0;
  double count = 0;
  for (const Piece& piece : asked) {
    const double due = std::floor((piece.end + used) / batch);
    if (piece.from == piece.to || tiny || due - count > kMostBatches) {
      append(found, due * batch, piece.from, piece.to);
      count = due;
    }
    while (count < due) {
      const double share = (++count * batch - used - passed) / (piece.end - passed);
      const double time = between(piece.from, piece.to, share);
      append(found, count * batch, time, time);
    }
    passed = piece.end;
  }
  return found;
}

}  // namespace basestock::paths
