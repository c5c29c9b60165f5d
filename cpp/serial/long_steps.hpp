// Speeds up the march for orders of one unit. Thresholds depend only on the gaps near the top rank,
// and the march is linear in the others. So the gaps of lower ranks are set aside in layers. Each
// layer catches up in one convolution, just before demand could carry any of it to the top. Deeper
// layers wait longer, which makes K ranks take O(K log K) time.
#pragma once

#include <cstddef>
#include <vector>

#include "demand/demand.hpp"
#include "numerics/convolve.hpp"
#include "serial/window.hpp"

namespace basestock {

class Layers {
 public:
  explicit Layers(Convolver& convolver) : convolver_(convolver) {}

  [[nodiscard]] bool empty() const { return layers_.empty(); }

  [[nodiscard]] Totals totals() const {
    Totals sums;
    for (const Layer& layer : layers_)
      sums += layer.window.totals().moved(layer.orders, layer.decay);
    return sums;
  }

  // The top window has moved, and the layers have not.
  void fall_behind(double orders, double decay) {
    for (Layer& layer : layers_) {
      layer.orders += orders;
      layer.decay *= decay;
    }
  }

  // Leaves in `top` all that could reach its top rank, with a chance above `tail`, in a step
  // that has this many `orders` on average. `spread` bounds the sum of the gaps.
  void prepare(Window& top, double orders, double tail, double spread);

  // Brings every layer back into `top`.
  void merge_all(Window& top) {
    while (!empty()) merge_last(top);
  }

 private:
  struct Layer {
    Window window;
    std::size_t depth;  // below the top rank, when it was set aside
    double orders = 0;  // the mean demand that it has yet to be convolved with
    double decay = 1;
  };

  void set_aside(Window& top, std::size_t least_depth);
  void merge_last(Window& top);

  double tail_ = 0;  // those of the latest step
  double negligible_ = 0;
  Convolver& convolver_;
  std::vector<Layer> layers_;  // the deepest first
  Weights weights_;
};

}  // namespace basestock
