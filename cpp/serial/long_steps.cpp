#include "serial/long_steps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "demand/poisson.hpp"

namespace basestock {
namespace {

constexpr std::size_t kNarrow = 256;  // a window that is not worth splitting
constexpr std::size_t kRatio = 4;     // of the depths of two layers

// A window that is marched alone grows to about twice the depth at which it was cut.
bool outgrows(const Window& top, std::size_t depth) { return 2 * top.size() > 5 * depth; }

}  // namespace

void Layers::prepare(Window& top, double orders, double tail, double spread) {
  if (empty() && top.size() < kNarrow) return;
  tail_ = tail;
  negligible_ = tail * spread;
  const double exponent = -std::log(tail);
  // Bernstein's bound for Poisson demand N of mean n: P(N > n + t) < exp(-t^2 / (2n + 2t/3)).
  const auto is_due = [&](const Layer& layer) {
    const double mean = layer.orders + orders;
    const double room = static_cast<double>(top.top() - layer.window.top() - 2) - mean;
    return top.size() < 3 || room < 0 || room * room < 2 * exponent * (mean + room / 3);
  };
  const auto due = std::find_if(layers_.begin(), layers_.end(), is_due) - layers_.begin();
  while (layers_.size() > static_cast<std::size_t>(due)) merge_last(top);
  set_aside(top, static_cast<std::size_t>(2 * exponent) + 10);
}

void Layers::set_aside(Window& top, std::size_t least_depth) {
  while (outgrows(top, least_depth)) {
    std::size_t depth = least_depth;
    while (outgrows(top, kRatio * depth)) depth *= kRatio;
    // Where the level rises faster than demand, layers of one depth would otherwise pile up.
    if (!empty() && layers_.back().depth < 2 * depth) {
      merge_last(top);
      continue;
    }
    const Span gaps = top.gaps();
    layers_.push_back(
        {{top.first, 0, std::vector<double>(gaps.begin(), gaps.end() - depth)}, depth});
    top.drop_bottom(gaps.size() - depth);
  }
}

void Layers::merge_last(Window& top) {
  Layer layer = std::move(layers_.back());
  layers_.pop_back();
  Window& deep = layer.window;
  poisson(layer.orders, tail_, layer.decay, weights_);
  convolver_.directly(deep.gaps(), weights_.values, deep.values);
  deep.first += weights_.first;
  if (deep.first > top.first) {
    deep.values.insert(deep.values.begin(), static_cast<std::size_t>(deep.first - top.first), 0);
    deep.first = top.first;
  }
  deep.values.resize(static_cast<std::size_t>(top.top() - deep.first + 1));
  const Span gaps = top.gaps();
  double* const overlap = deep.values.data() + (top.first - deep.first);
  for (std::size_t i = 0; i < gaps.size(); ++i) overlap[i] += gaps[i];
  deep.trim_bottom(negligible_, std::max<std::size_t>(gaps.size(), 1));
  top = std::move(deep);
}

}  // namespace basestock
