#include "simulation/counts.hpp"

#include <algorithm>
#include <cmath>

namespace basestock::paths {
namespace {

// Weighted values, by where they lie among some levels.
class ByLevel {
 public:
  explicit ByLevel(const std::vector<double>& levels)
      : levels_(levels), weights_(levels.size() + 1), sums_(levels.size() + 1) {}

  void add(double value, double weight) {
    const auto bin = static_cast<std::size_t>(
        std::lower_bound(levels_.begin(), levels_.end(), value) - levels_.begin());
    weights_[bin] += weight;
    sums_[bin] += weight * value;
  }

  // Adds, for each level, the weight above it, or with `by_excess` its weighted excess.
  void add_to(std::vector<double>& curve, bool by_excess) const {
    curve.resize(levels_.size());
    double weight = 0;
    double sum = 0;
    for (std::size_t k = levels_.size(); k-- > 0;) {
      weight += weights_[k + 1];
      sum += sums_[k + 1];
      curve[k] += by_excess ? sum - weight * levels_[k] : weight;
    }
  }

 private:
  const std::vector<double>& levels_;
  std::vector<double> weights_;
  std::vector<double> sums_;
};

class Counter {
 public:
  Counter(Path& path, std::size_t stage, Tallies& found)
      : path_(path),
        window_(path.window),
        stage_(path.spec.stages[stage]),
        track_(path.tracks[stage]),
        count_(found.counts[stage]),
        curves_(found.curves[stage]),
        cycles_(stage_.other_levels) {}

  // Returns the area under the sets that have left its suppliers.
  double run() {
    const double left = window_.area(*track_.sets);
    if (stage_.coverage != nullptr) return left;  // and stores.cpp has the rest
    const double arrived = window_.area(track_.arrivals);
    count_.stock += (stage_.level - track_.used) * length() + arrived;
    count_.transit += left - arrived;
    count_.ordered += window_.amount(*track_.orders);
    count_.asked += window_.amount(*track_.asked);
    count_.asked_late += late_units(track_.waits);
    if (track_.sales) count_sales();
    if (track_.sales && stage_.cover > 0) count_cycles();
    if (stage_.has_target || (stage_.cover == 0 && stage_.step > 0)) count_out();
    if (!stage_.other_levels.empty()) count_curves();
    return left;
  }

 private:
  [[nodiscard]] double length() const { return window_.end - window_.start; }

  // A short supplier's pro rata shares are fractions, where a real one draws lots for the odd
  // units. Means are the same, but a count of stockouts is not. So a fraction of a unit counts as a
  // whole one if it is above this random part of a unit.
  [[nodiscard]] double lot() const {
    return stage_.unit() * between(1e-3, 1 - 1e-3, path_.uniform());
  }

  [[nodiscard]] double late_units(const Waits& waits) const {
    double found = 0;
    for (const Wait& x : waits) found += x.amount * window_.inside(x.ordered_from, x.ordered_to);
    return found;
  }

  // Counts the backorders and late units of its own customers, apart from those of other stages.
  void count_sales() {
    const Flow& sales = *track_.sales;
    const bool supplies = track_.unserved > 0;
    Waits own;
    if (supplies)
      own = waits_of(sales, served(sales, track_.waits, 0, false, window_.tick), 0, window_);
    const Waits& late = supplies ? own : track_.waits;
    double waited = 0;
    for (const Wait& x : late) {
      waited += x.amount * (window_.left(x.ordered_from, x.ordered_to) -
                            window_.left(x.shipped_from, x.shipped_to));
    }
    count_.backorders += waited;
    count_.stock -= window_.area(sales) - waited;
    count_.sold += window_.amount(sales);
    count_.sold_late += late_units(late);
    if (stage_.cover > 0 || stage_.step > 0) return;
    // With no lead time or review, cycle service is the chance that a customer finds any stock.
    for (const Piece& piece : sales) count_.cycles += window_.inside(piece.from, piece.to);
    for (const Wait& x : late) {
      if (x.share_to <= x.share_from) continue;
      const double size = x.amount / (x.share_to - x.share_from);
      const double first = std::min(size, 1.0);  // the unit that decides it
      const double lacking = std::clamp(first - x.share_from * size, 0.0, x.amount) / first;
      count_.cycles_short += lacking * window_.inside(x.ordered_from, x.ordered_to);
    }
  }

  // Counts the time with no stock on hand. That is the time in which orders would wait if the level
  // were a part of a unit lower. A stage that holds none is always out, though its suppliers may
  // serve at once.
  void count_out() {
    const double less = stage_.level > 0 ? lot() : -track_.rounding();
    const double stock = stage_.level - track_.used - less;
    double out = 0;
    double reached = window_.start;
    for (const Wait& wait : waits_of(*track_.asked, track_.arrivals, stock, window_)) {
      const double to = std::clamp(wait.shipped_to, reached, window_.end);
      out += std::max(0.0, to - std::max(reached, wait.ordered_from));
      reached = to;
    }
    count_.stockout_time += stage_.level > 0 ? out : length();
    if (stage_.cover == 0 && stage_.step > 0) {
      count_.cycles += length();
      count_.cycles_short += out;
    }
  }

  // Tries, at times or reviews that are spread over the path, whether the reorder point covers what
  // the suppliers owe and the demand until the next order can arrive.
  void count_cycles() {
    const double period = stage_.review_period;
    const double tick = window_.tick;
    const double first = std::max(0.0, window_.start - stage_.cover);
    const double span = window_.end - stage_.cover - first;
    const auto pieces = static_cast<double>(track_.asked->size());
    const double tries =
        std::ceil(std::min(span / (stage_.lead_time + period + tick), pieces / 4 + 16));
    const double gap = span / tries;
    const double pack_gcd = period > 0 ? stage_.unit() * stage_.pack_gcd : 0;
    const double margin = stage_.batch - pack_gcd - track_.rounding();
    Meter ordered(*track_.orders);
    Meter sent(*track_.sets);
    Meter before(*track_.asked);
    Meter after(*track_.asked);
    for (int i = 0; span >= 0 && i < tries; ++i) {
      double time = first + (i + path_.uniform()) * gap;
      if (period > 0) time = std::floor((time + path_.clock) / period) * period - path_.clock;
      const double now = time + tick;
      const double next = std::max(track_.lead_times.arrival(time + period) - tick, now);
      const double need = ordered(now) - sent(now) + after(next) - before(now) + margin - lot();
      ++count_.cycles;
      count_.cycles_short += need > stage_.level ? 1 : 0;
      if (!stage_.other_levels.empty()) cycles_.add(need, 1);
    }
  }

  // A stage's need, the least level at which it would owe nothing, does not depend on its own
  // level. So one path shows what any level would give.
  void count_curves() {
    ByLevel by_time(stage_.other_levels);
    const auto for_any_stock = [&] { return lot() - track_.rounding(); };
    Need over_time(track_, window_.tick);
    path_.at_times(track_.asked->size() + 16, [&](double time, double weight) {
      const double need = over_time(time);
      by_time.add(need, weight);
      if (stage_.cover == 0 && stage_.step > 0) cycles_.add(need + for_any_stock(), weight);
    });
    by_time.add_to(curves_.backorders, true);

    ByLevel instants(stage_.other_levels);
    ByLevel streams(stage_.other_levels);
    Need at_order(track_, window_.tick);
    const Flow& orders = track_.sales ? *track_.sales : *track_.asked;
    path_.at_pieces(orders, [&](double time, double amount, bool is_instant) {
      const double need = at_order(time);
      if (is_instant) {
        instants.add(need, 1);
        instants.add(need - amount, -1);
        if (stage_.cover == 0 && stage_.step == 0) cycles_.add(need - amount + for_any_stock(), 1);
      } else {
        streams.add(need - track_.rounding(), amount);
      }
    });
    instants.add_to(curves_.late, true);
    streams.add_to(curves_.late, false);
    cycles_.add_to(curves_.cycles_short, false);
  }

  const Path& path_;
  const Window& window_;
  const StageSpec& stage_;
  Track& track_;
  Count& count_;
  Curves& curves_;
  ByLevel cycles_;
};

}  // namespace

void count_stage(Path& path, std::size_t stage, Tallies& found) {
  const double left = Counter(path, stage, found).run();
  // Parts are their own stage's stock until their lane starts.
  for (const Link& link : path.around[stage].in) {
    found.counts[link.supplier].stock -= link.quantity * left;
  }
}

}  // namespace basestock::paths
