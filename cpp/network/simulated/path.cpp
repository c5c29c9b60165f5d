#include "network/simulated/path.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include "simulation/orders.hpp"

namespace basestock::simulated {
namespace {

using paths::Flow;
using paths::Meter;
using Times = std::vector<double>;

// Steps by an irrational share of a circle spread evenly, and each is uniform from a random start.
class EvenShares {
 public:
  EvenShares(double stride, Random& random)
      : stride_(static_cast<std::uint64_t>(stride * 0x1p64)), place_(random()) {}

  double operator()() { return static_cast<double>((place_ += stride_) >> 11U) * 0x1p-53; }

 private:
  std::uint64_t stride_;
  std::uint64_t place_;
};

constexpr double kForTimes = 0.4142135623730951;    // the square root of 2, less 1
constexpr double kForBatches = 0.6180339887498949;  // the golden ratio, less 1

double rounded_up(double time, double period) {
  return period > 0 ? std::ceil(time / period - 1e-9) * period : time;
}

// No look reaches further than this, so draws this far apart need not be independent.
double shortest_run(const Layout& layout) {
  return rounded_up(std::max(layout.before + layout.after, 2 * layout.horizon),
                    layout.longest_period);
}

class Drawer {
 public:
  Drawer(const Layout& layout, Path& path, double length, Random& random, Pulse& pulse)
      : stages_(layout.stages), path_(path), random_(random), pulse_(pulse) {
    // 2520 is a multiple of 1 to 10, so periods in small ratios start in any of their phases.
    clock_ = 2520 * std::max(layout.longest_period, layout.gap) * uniform();
    start_ = rounded_up(layout.before + clock_, layout.beat) - clock_;
    path.looks = static_cast<std::size_t>(std::max(1.0, std::round(length / layout.gap)));
    length_ = static_cast<double>(path.looks) * layout.gap;
    end_ = start_ + length_ + layout.after;
    run_ =
        std::max(shortest_run(layout), rounded_up(length / paths::kStrata, layout.longest_period));
    path.tick = 1e-13 * (end_ + clock_);
  }

  void run() {
    for (std::size_t i = stages_.size(); i-- > 0;) order(i);
    std::vector<Times> times(stages_.size());  // at which each supplier is looked at
    const Times first = spread_times(path_.looks);
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      const Stage& stage = stages_[i];
      Track& track = path_.tracks[i];
      const Times& at = i > 0 ? times[stage.supplier] : first;
      if (!stage.is_store()) times[i] = shifted(stage, at, 1);
      track.at_times = read(i, at, stage.is_store() ? at : times[i]);
      if (stage.supplies() && track.sales) track.at_times.sold = passed(*track.sales, times[i]);
      if (stage.coverage->parts() > 1) track.at_times.parts = parts(stage, at);
      add_probes(i);
      if (stage.is_store()) track.asked = track.sales = nullptr;
    }
  }

 private:
  double uniform() { return paths::uniform(random_); }

  std::shared_ptr<const Flow> kept(Flow&& flow) {
    pulse_.beat(50 * (flow.size() + 10));
    return std::make_shared<const Flow>(std::move(flow));
  }

  Flow sales(const Stage& stage) {
    const bool is_reviewed = stage.is_store() && stage.review_period > 0;
    if (stage.step > 0) {
      return is_reviewed ? stage.amounts->by_review(clock_, end_, run_, random_)
                         : stage.amounts->stream(clock_, end_, run_, random_);
    }
    Flow found = stage.amounts->one_by_one(end_, run_, random_);
    if (!is_reviewed) return found;
    return paths::at_reviews(found, stage.review_period, clock_, path_.tick);
  }

  void order(std::size_t i) {
    const Stage& stage = stages_[i];
    Track& track = path_.tracks[i];
    std::vector<paths::Scaled> parts;
    if (stage.demand != nullptr) {
      track.asked = track.sales = kept(sales(stage));
      parts.push_back({track.sales.get(), 1});
    }
    for (const std::size_t buyer : stage.buyers) {
      track.asked = path_.tracks[buyer].orders;
      parts.push_back({track.asked.get(), stages_[buyer].quantity});
    }
    if (parts.size() > 1 || parts[0].factor != 1) {
      track.asked = kept(paths::sum_on_beat(parts, stage.asked_beat, clock_, path_.tick));
    }
    if (stage.asked_beat > 0 && track.asked->size() < 4 * path_.looks) {
      for (const std::size_t buyer : stage.buyers) index(path_.tracks[buyer], *track.asked);
    }
    if (i == 0) return;
    track.used = paths::part_of_batch(stage.batch, stage.pack_gcd, uniform());
    track.orders = track.asked;
    if (stage.gathers()) {
      track.orders =
          kept(paths::at_reviews(*track.orders, stage.review_period, clock_, path_.tick));
    }
    if (stage.batch > stage.pack_gcd) {
      track.orders = kept(paths::in_batches(*track.orders, stage.batch, stage.pack_gcd, track.used,
                                            stage.has_tiny_batch));
    }
  }

  void index(Track& buyer, const Flow& all) const {
    const Flow& orders = *buyer.orders;
    buyer.by_piece.assign(all.size() + 1, paths::total(orders));
    std::size_t k = 0;
    for (std::size_t next = 0; next < orders.size() && k < all.size(); ++k) {
      buyer.by_piece[k] = next > 0 ? orders[next - 1].end : 0;
      next += static_cast<std::size_t>(orders[next].to <= all[k].to + path_.tick);
    }
  }

  Times spread_times(std::size_t count) {
    Times times(count);
    EvenShares share(kForTimes, random_);
    const double gap = length_ / static_cast<double>(count);
    double passed = 0;
    for (double& time : times) time = start_ + (passed++ + share()) * gap;
    return times;
  }

  // Each time a lead time later, or with a `sign` of -1 earlier.
  Times shifted(const Stage& stage, Times times, double sign) {
    if (stage.lead_time_std == 0) {
      for (double& time : times) time += sign * stage.lead_time;
      return times;
    }
    const double scale = stage.lead_time_std * (stage.lead_time_std / stage.lead_time);
    std::gamma_distribution<> lead_time(stage.lead_time / scale, scale);
    for (double& time : times)
      time += sign * std::min(lead_time(random_), stage.longest_lead_time());
    return times;
  }

  [[nodiscard]] double last_review(const Stage& stage, double time) const {
    const double period = stage.review_period;
    return period > 0 ? std::floor((time + clock_ + path_.tick) / period) * period - clock_ : time;
  }

  [[nodiscard]] std::vector<std::uint8_t> parts(const Stage& store, const Times& times) const {
    std::vector<std::uint8_t> found(times.size());
    for (std::size_t k = 0; k < times.size(); ++k) {
      const double age = times[k] - last_review(store, times[k]);
      found[k] = static_cast<std::uint8_t>(store.coverage->part(age));
    }
    return found;
  }

  [[nodiscard]] std::vector<double> passed(const Flow& flow, const Times& times) const {
    std::vector<double> found(times.size());
    Meter meter(flow);
    for (std::size_t k = 0; k < times.size(); ++k) found[k] = meter(times[k] + path_.tick);
    pulse_.beat(50 * times.size());
    return found;
  }

  // What leaves its supplier by the times `at` has reached it by the times `then`.
  Readings read(std::size_t i, const Times& at, const Times& then) {
    const Stage& stage = stages_[i];
    const Track& track = path_.tracks[i];
    Readings found;
    found.need = passed(*track.asked, then);
    if (stage.supplies()) found.asked = found.need;
    if (i > 0) {
      found.ordered =
          track.orders == track.asked && &at == &then ? found.need : passed(*track.orders, at);
      for (std::size_t k = 0; k < at.size(); ++k) found.need[k] += track.used - found.ordered[k];
      return found;
    }
    // No order depends on where the root is in its batch, so each look draws that anew.
    Meter asked(*track.asked);
    EvenShares share(kForBatches, random_);
    for (std::size_t k = 0; k < at.size(); ++k) {
      found.need[k] += paths::part_of_batch(stage.batch, stage.pack_gcd, share()) -
                       asked(last_review(stage, at[k]) + path_.tick);
    }
    return found;
  }

  void add_probes(std::size_t i) {
    const Stage& stage = stages_[i];
    Track& track = path_.tracks[i];
    const bool wants_all = path_.detail == Detail::kAll;
    if (!stage.is_store() && (wants_all || stage.fill_rate > 0)) track.of_units = probe_units(i);
    if (stage.demand == nullptr || (stage.is_store() && stage.is_on_beat)) return;
    if (wants_all || stage.cycle_service > 0) {
      track.of_cycles = stage.time() > 0 ? probe_cycles(i) : probe_customers(i);
    }
  }

  Probe probe(std::size_t i, Times at, Times then) {
    Probe found{std::vector<Readings>(stages_[i].depth + 1)};
    for (;; i = stages_[i].supplier) {
      found.route[stages_[i].depth] = read(i, at, then);
      if (i == 0) return found;
      then = std::move(at);
      at = shifted(stages_[stages_[i].supplier], then, -1);
    }
  }

  // A probe reads every stage above it, so a deep one has fewer looks.
  [[nodiscard]] std::size_t looks_for(const Stage& stage, bool has_target) const {
    return 1 + path_.looks / (1 + stage.depth / 4) / (has_target ? 1 : 4);
  }

  // Looks when random units are ordered, and leaves out those behind them in the same order.
  Probe probe_units(std::size_t i) {
    const Stage& stage = stages_[i];
    const Track& track = path_.tracks[i];
    const Flow& flow = track.sales ? *track.sales : *track.asked;
    Meter meter(flow);
    const double first = meter(start_ + path_.tick);
    const double units = meter(start_ + length_ + path_.tick) - first;
    if (units <= 0) return {};
    Times times(looks_for(stage, stage.fill_rate > 0));
    std::vector<double> behind(times.size());
    const double gap = units / static_cast<double>(times.size());
    EvenShares share(kForTimes, random_);
    std::size_t near = 0;
    for (std::size_t k = 0; k < times.size(); ++k) {
      const paths::Place place =
          place_of(flow, first + (static_cast<double>(k) + share()) * gap, near);
      times[k] = place.time;
      behind[k] = (1 - place.share) * place.at_once;
    }
    Probe found = probe(i, shifted(stage, times, -1), times);
    for (std::size_t k = 0; k < times.size(); ++k) found.route.back().need[k] -= behind[k];
    found.weight = gap;
    return found;
  }

  // The reorder point must cover what is owed at a review, and the demand until the next order can
  // arrive. A store's coverage has all but the first.
  Probe probe_cycles(std::size_t i) {
    const Stage& stage = stages_[i];
    Times times = spread_times(looks_for(stage, stage.cycle_service > 0));
    for (double& time : times) time = last_review(stage, time);
    Probe found = probe(i, times, times);
    std::vector<double>& need = found.route.back().need;
    std::fill(need.begin(), need.end(), 0);
    if (stage.is_store()) return found;
    Times ends = shifted(stage, times, 1);
    for (double& end : ends) end += stage.review_period - 2 * path_.tick;
    const std::vector<double> before = passed(*path_.tracks[i].asked, times);
    need = passed(*path_.tracks[i].asked, ends);
    const double unused = stage.review_period > 0 ? stage.unit() * stage.pack_gcd : 0;
    for (std::size_t k = 0; k < need.size(); ++k) need[k] += stage.batch - unused - before[k];
    return found;
  }

  // With no lead time or review, cycle service is the chance that a customer finds any stock.
  Probe probe_customers(std::size_t i) {
    const Stage& stage = stages_[i];
    Times times;
    std::vector<double> behind;
    if (stage.step > 0) {  // a stream has no single orders
      times = spread_times(path_.looks);
      behind.resize(times.size());
    } else {
      const Flow& sales = *path_.tracks[i].sales;
      const auto looks = static_cast<double>(looks_for(stage, stage.cycle_service > 0));
      const auto stride =
          static_cast<std::size_t>(1 + stage.demand->order_rate() * length_ / looks);
      for (std::size_t k = random_() % stride; k < sales.size(); k += stride) {
        if (sales[k].from < start_ || sales[k].from >= start_ + length_) continue;
        times.push_back(sales[k].from);
        behind.push_back(sales[k].end - (k > 0 ? sales[k - 1].end : 0) - stage.unit());
      }
    }
    Probe found = probe(i, times, times);
    for (std::size_t k = 0; k < times.size(); ++k) found.route.back().need[k] -= behind[k];
    return found;
  }

  const std::vector<Stage>& stages_;
  Path& path_;
  Random& random_;
  Pulse& pulse_;
  double clock_ = 0;  // what the reviews' clock shows at time 0
  double start_ = 0;  // of the time that is measured
  double length_ = 0;
  double end_ = 0;
  double run_ = 0;  // the time between two draws that are stratified
};

}  // namespace

Path::Path(const Layout& layout, double length, Detail wanted, Random& random, Pulse& pulse)
    : tracks(layout.stages.size()), detail(wanted) {
  Drawer(layout, *this, length, random, pulse).run();
}

double stratified_length(const Layout& layout) { return paths::kStrata * shortest_run(layout); }

}  // namespace basestock::simulated
