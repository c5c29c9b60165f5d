#include "simulation/slopes.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "simulation/stores.hpp"

namespace basestock::paths {
namespace {

constexpr std::size_t kCrowd = 8;  // probes for each piece, past which half are dropped at random

struct Probe {
  double time;
  double weight;
};

// The part of a supplier's next unit that goes to these orders, in their own units.
double share_of(const Flow& orders, const Waits& waits, double time, double tick) {
  const auto next = std::partition_point(
      waits.begin(), waits.end(), [&](const Wait& x) { return x.shipped_to <= time + tick; });
  if (next == waits.end() || next->ordered_from > time + tick) return 0;
  double date = next->ordered_from;
  if (!next->is_instant() && time > next->shipped_from) {
    const double done = (time - next->shipped_from) / (next->shipped_to - next->shipped_from);
    date = between(date, next->ordered_to, done);
  }
  const double past = date + (next->is_instant() ? -tick : tick);
  auto order = std::partition_point(orders.begin(), orders.end(),
                                    [past](const Piece& x) { return x.to < past; });
  // A stream that ends at an instant comes before it.
  if (next->is_instant() && order != orders.end() && order->from < order->to) ++order;
  if (order == orders.end() || order->from > date + tick) return 0;
  if ((order->from == order->to) != next->is_instant()) return 0;
  const double size = order->end - (order == orders.begin() ? 0 : std::prev(order)->end);
  if (next->is_instant()) return size * (next->share_to - next->share_from) / next->amount;
  return size / (order->to - order->from) * (next->ordered_to - next->ordered_from) / next->amount;
}

class Pass {
 public:
  Pass(Path& path, std::vector<Count>& counts)
      : path_(path), counts_(counts), probes_(counts.size()), pays_always_(counts.size()) {
    for (const Link& link : path.spec.links) {
      if (path.around[link.stage].in.size() > 1) pays_always_[link.supplier] = true;
    }
  }

  double run() {
    double followed = 0;
    for (std::size_t i = probes_.size(); i-- > 0;) {
      if (const StageSpec& store = path_.spec.stages[i]; store.coverage != nullptr) {
        const std::vector<Look>& looks = path_.tracks[i].looks;
        for (const Look& look : looks) pass_on(i, {look.time, look.length * slope_at(store, look)});
        add_for_parts(i);
        followed += static_cast<double>(looks.size());
        continue;
      }
      std::vector<Probe> probes = std::move(probes_[i]);
      thin(probes, kCrowd * (path_.tracks[i].asked->size() + 16));
      add_for_stock(i, probes);
      for (const Probe& probe : probes) counts_[i].slope += probe.weight;
      if (path_.spec.stages[i].has_target) add_for_target(i, probes);
      if (path_.around[i].in.empty()) continue;
      LeadTimes& lead_times = path_.tracks[i].lead_times;
      for (const Probe& probe : probes)
        pass_on(i, {lead_times.departure(probe.time), probe.weight});
      add_for_parts(i);
      followed += static_cast<double>(probes.size());
    }
    return followed;
  }

 private:
  // Keeps one of each two probes at twice the weight, which leaves the mean as it is.
  void thin(std::vector<Probe>& probes, std::size_t most) const {
    while (probes.size() > most) {
      for (std::size_t k = 0; 2 * k + 1 < probes.size(); ++k) {
        const Probe& kept = probes[2 * k + (path_.random() & 1U)];
        probes[k] = {kept.time, 2 * kept.weight};
      }
      probes.resize(probes.size() / 2);
    }
  }

  [[nodiscard]] std::size_t moments(std::size_t i) const {
    return std::min(path_.tracks[i].orders->size(), path_.tracks[i].asked->size()) / 2 + 8;
  }

  // A unit costs its holding while it is on hand, and saves a backorder while a customer is next.
  // Where it may be set aside for an assembly, it is charged always, and `add_for_parts` refunds.
  void add_for_stock(std::size_t i, std::vector<Probe>& probes) {
    const StageSpec& stage_spec = path_.spec.stages[i];
    const Track& track = path_.tracks[i];
    Need need(track, path_.window.tick);
    path_.at_times(moments(i), [&](double time, double length) {
      const double needed = need(time);
      counts_[i].need += needed * length;
      counts_[i].need_squared += needed * needed * length;
      const bool is_held = stage_spec.level - needed >= -track.rounding();
      double rate = is_held || pays_always_[i] ? stage_spec.holding : 0;
      if (!is_held && track.sales) {
        const double own = path_.around[i].out.empty()
                               ? 1
                               : share_of(*track.sales, track.waits, time, path_.window.tick);
        rate -= own * (stage_spec.backorder + rate);
      }
      if (rate != 0) probes.push_back({time, rate * length});
    });
  }

  // One more unit in the level serves one more at once if stock runs out during a sale. That is
  // rare, so a net stock within `band` of 0 counts in part, as in a kernel estimate of its density.
  void add_for_target(std::size_t i, std::vector<Probe>& probes) {
    const StageSpec& stage_spec = path_.spec.stages[i];
    const Track& track = path_.tracks[i];
    Need need(track, path_.window.tick);
    path_.at_pieces(track.sales ? *track.sales : *track.asked, [&](double time, double amount,
                                                                   bool is_instant) {
      const double net = stage_spec.level - need(time);
      double near = std::abs(net) < stage_spec.band ? amount : 0;
      if (is_instant)
        near = std::min(net + amount, stage_spec.band) - std::max(net, -stage_spec.band);
      if (near <= 0) return;
      counts_[i].boundary += near / (2 * stage_spec.band);
      probes.push_back({time, -stage_spec.multiplier * near / (2 * stage_spec.band)});
    });
  }

  // Refunds the holding of parts that one more unit upstream would let start on this lane sooner.
  void add_for_parts(std::size_t i) {
    double rate = 0;
    for (const Link& link : path_.around[i].in) {
      if (pays_always_[link.supplier])
        rate += link.quantity * path_.spec.stages[link.supplier].holding;
    }
    if (rate == 0) return;
    path_.at_times(moments(i),
                   [&](double time, double length) { pass_on(i, {time, -rate * length}); });
  }

  // Hands a probe to the supplier that holds up this stage at its time, if one does.
  void pass_on(std::size_t i, const Probe& probe) {
    const Track& track = path_.tracks[i];
    const double tick = path_.window.tick;
    const auto next =
        std::partition_point(track.sets->begin(), track.sets->end(),
                             [&](const Piece& x) { return x.to <= probe.time + tick; });
    if (next == track.sets->end() || next->held_by == kNobody) return;
    const double share =
        share_of(*track.orders, path_.tracks[next->held_by].waits, probe.time, tick);
    if (share > 0) probes_[next->held_by].push_back({probe.time, share * probe.weight});
  }

  Path& path_;
  std::vector<Count>& counts_;
  std::vector<std::vector<Probe>> probes_;
  std::vector<bool> pays_always_;
};

}  // namespace

double add_slopes(Path& path, std::vector<Count>& counts) { return Pass(path, counts).run(); }

}  // namespace basestock::paths
