#include "simulation/waits.hpp"

#include <algorithm>
#include <cmath>

namespace basestock::paths {
namespace {

using Place = Waits::const_iterator;

// Skips the waits of orders before a time. It gallops, as one store of many meets few of them.
Place first_at(Place next, Place end, double time, double tick) {
  const auto is_earlier = [&](const Wait& wait) {
    return wait.ordered_to < time + (wait.is_instant() ? -tick : tick);
  };
  std::ptrdiff_t stride = 1;
  for (; stride <= end - next && is_earlier(next[stride - 1]); stride *= 2) next += stride;
  return std::partition_point(next, next + std::min(stride - 1, end - next), is_earlier);
}

// The next two each add the shipments for one piece of orders, and return the next wait to look at.
// This is for orders of one instant, which share pro rata.
Place serve_instant(const Piece& order, double begin, Place next, Place end, std::size_t supplier,
                    bool whole, double tick, Flow& found) {
  const auto upto = [&](double share) {
    const double units = between(begin, order.end, share);
    return share < 1 && whole ? std::floor(units * (1 + 1e-13) + 1e-6) : units;
  };
  const auto is_its = [&] {
    return next != end && next->is_instant() && next->ordered_from <= order.from + tick;
  };
  append(found, is_its() ? upto(next->share_from) : order.end, order.from, order.from);
  for (; is_its(); ++next) {
    append(found, std::min(upto(next->share_to), order.end), next->shipped_from, next->shipped_to,
           supplier);
  }
  return next;
}

// For orders that come evenly between two times.
Place serve_evenly(const Piece& order, double begin, Place next, Place end, std::size_t supplier,
                   Flow& found) {
  const auto upto = [&](double time) {
    if (time >= order.to) return order.end;
    return between(begin, order.end, (time - order.from) / (order.to - order.from));
  };
  double time = order.from;
  for (; next != end && next->ordered_from < order.to; ++next) {
    if (next->is_instant()) continue;
    const auto shipped = [&](double at) {
      const double share = (at - next->ordered_from) / (next->ordered_to - next->ordered_from);
      return between(next->shipped_from, next->shipped_to, share);
    };
    const double from = std::max(time, next->ordered_from);
    append(found, upto(from), time, from);
    time = std::min(order.to, next->ordered_to);
    append(found, upto(time), shipped(from), shipped(time), supplier);
    if (next->ordered_to > order.to) break;
  }
  append(found, order.end, time, order.to);
  return next;
}

}  // namespace

Waits waits_of(const Flow& asked, const Flow& arrivals, double stock, const Window& window) {
  Waits found;
  overlay(asked, arrivals, stock, window.never(), [&](const Stretch& x) {
    if (std::max(x.other_from - x.from, x.other_to - x.to) <= window.tick) return;
    const Piece& piece = asked[x.piece];
    if (x.from == x.to && piece.from < piece.to) return;  // a sliver, which is no instant
    const double begin = x.piece > 0 ? asked[x.piece - 1].end : 0;
    const double size = piece.end - begin;
    found.push_back({x.end - x.begin, x.from, x.to, x.other_from, x.other_to,
                     (x.begin - begin) / size, (x.end - begin) / size});
  });
  return found;
}

Flow served(const Flow& orders, const Waits& waits, std::size_t supplier, bool whole, double tick) {
  Flow found;
  found.reserve(orders.size() + orders.size() / 4);
  auto next = waits.begin();
  double begin = 0;
  for (const Piece& order : orders) {
    next = first_at(next, waits.end(), order.from, tick);
    next = order.from == order.to
               ? serve_instant(order, begin, next, waits.end(), supplier, whole, tick, found)
               : serve_evenly(order, begin, next, waits.end(), supplier, found);
    begin = order.end;
  }
  return found;
}

}  // namespace basestock::paths
