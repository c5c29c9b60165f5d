#include "simulation/network.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "simulation/amounts.hpp"
#include "simulation/counts.hpp"
#include "simulation/on_beat.hpp"
#include "simulation/orders.hpp"
#include "simulation/path.hpp"
#include "simulation/slopes.hpp"
#include "simulation/stores.hpp"

namespace basestock::paths {
namespace {

Shared shared(Flow&& flow) { return std::make_shared<const Flow>(std::move(flow)); }

class Follower : Path {
 public:
  Follower(const SimulationSpec& given, const std::vector<Neighbours>& links, Random& numbers,
           Pulse& pulse)
      : Path{given, links, numbers, std::vector<Track>(links.size())}, pulse_(pulse) {
    double longest = 0;
    for (const StageSpec& stage_spec : spec.stages)
      longest = std::max(longest, stage_spec.review_period);
    // 2520 is a multiple of 1 to 10, so periods in small ratios start in any of their phases.
    clock = 2520 * longest * uniform();
    window = {spec.start, spec.end, 1e-13 * (spec.end + clock)};
  }

  void run(Tallies& found, std::vector<Samples>& samples) {
    for (std::size_t i = tracks.size(); i-- > 0;) order(i);
    for (std::size_t i = 0; i < tracks.size(); ++i) {
      deliver(i);
      if (spec.stages[i].coverage != nullptr) handled(sample_store(*this, i, samples[i]));
      count_stage(*this, i, found);
      if (!spec.wants_slopes) forget(i);
    }
    found.work += work_ + (spec.wants_slopes ? 2 * add_slopes(*this, found.counts) : 0);
  }

 private:
  void handled(std::size_t pieces) {
    work_ += static_cast<double>(pieces + 10);
    pulse_.beat(100 * (pieces + 10));
  }

  Shared kept(Flow&& flow) {
    handled(flow.size());
    kept_ += flow.size();
    if (kept_ > kMostPieces) refuse_pieces();
    return shared(std::move(flow));
  }

  Flow draw_sales(const StageSpec& stage) {
    const Amounts& amounts = *stage.amounts;
    const double run = stratified_run(spec);
    if (stage.draws == Draws::kByReview) return amounts.by_review(clock, window.end, run, random);
    if (stage.draws == Draws::kEvenly) return amounts.evenly(clock, window.end, run, random);
    Flow found = amounts.one_by_one(window.end, run, random);
    if (stage.coverage == nullptr || stage.review_period == 0) return found;
    return at_reviews(found, stage.review_period, clock, window.tick);
  }

  void order(std::size_t i) {
    const StageSpec& stage_spec = spec.stages[i];
    Track& track = tracks[i];
    std::vector<Scaled> parts;
    track.used = part_of_batch(stage_spec.batch, stage_spec.pack_gcd, uniform());
    if (stage_spec.demand != nullptr) {
      Flow sales = draw_sales(stage_spec);
      // A store that starts below 0 has customers waiting from the start.
      if (const double owed = track.used - stage_spec.level;
          owed > 0 && around[i].out.empty() && stage_spec.coverage == nullptr) {
        for (Piece& piece : sales) piece.end += owed;
        sales.insert(sales.begin(), {owed, 0, 0});
        track.used = stage_spec.level;
      }
      track.asked = track.sales = kept(std::move(sales));
      parts.push_back({track.sales.get(), 1});
    }
    for (const Link& link : around[i].out) {
      track.asked = tracks[link.stage].orders;
      parts.push_back({track.asked.get(), link.quantity});
    }
    if (parts.size() > 1 || parts[0].factor != 1) {
      track.asked = kept(sum_on_beat(parts, stage_spec.asked_beat, clock, window.tick));
    }
    track.unserved = around[i].out.size();

    track.orders = track.asked;
    if (stage_spec.review_period > 0 && !stage_spec.gets_reviewed_orders &&
        stage_spec.coverage == nullptr) {
      track.orders = kept(at_reviews(*track.orders, stage_spec.review_period, clock, window.tick));
    }
    if (stage_spec.batch > stage_spec.pack_gcd) {
      track.orders = kept(in_batches(*track.orders, stage_spec.batch, stage_spec.pack_gcd,
                                     track.used, stage_spec.has_tiny_batch));
    }
    // Its lead times have numbers of their own, so that they are the same under any levels.
    track.lead_times = LeadTimes(stage_spec.lead_time, stage_spec.lead_time_std,
                                 stage_spec.lead_time_cycle, random());
  }

  // Its lane starts when a whole set of parts is there.
  void deliver(std::size_t i) {
    const StageSpec& stage_spec = spec.stages[i];
    Track& track = tracks[i];
    track.sets = track.orders;
    for (const Link& link : around[i].in) {
      if (const Waits& waits = tracks[link.supplier].waits; !waits.empty()) {
        // Slopes are for levels between whole numbers too.
        const bool whole = stage_spec.is_whole && link.quantity != 1 && !spec.wants_slopes;
        Flow sent = served(*track.orders, waits, link.supplier, whole, window.tick);
        track.sets =
            shared(track.sets == track.orders ? std::move(sent) : later(*track.sets, sent));
      }
      handled(track.sets->size());
    }
    if (stage_spec.coverage != nullptr) return;
    track.arrivals = track.lead_times.arrivals(*track.sets, window.end);
    track.waits = waits_of(*track.asked, track.arrivals, stage_spec.level - track.used, window);
    handled(track.asked->size() + track.arrivals.size());
  }

  // Frees all but the waits that later stages will read.
  void forget(std::size_t i) {
    Track rest;
    rest.unserved = tracks[i].unserved;
    if (rest.unserved > 0) rest.waits = std::move(tracks[i].waits);
    tracks[i] = std::move(rest);
    for (const Link& link : around[i].in) {
      if (--tracks[link.supplier].unserved == 0) tracks[link.supplier].waits = Waits();
    }
  }

  Pulse& pulse_;
  double work_ = 0;
  std::size_t kept_ = 0;
};

}  // namespace

Tallies run_paths(const SimulationSpec& spec, std::uint64_t seed, std::uint64_t first,
                  std::uint64_t paths, Pulse& pulse) {
  std::vector<Neighbours> around(spec.stages.size());
  for (const Link& link : spec.links) {
    around[link.stage].in.push_back(link);
    around[link.supplier].out.push_back(link);
  }
  Tallies found{std::vector<Count>(around.size()), std::vector<Curves>(around.size())};
  std::vector<Samples> samples;
  samples.reserve(around.size());
  for (const StageSpec& stage : spec.stages) {
    samples.push_back(stage.coverage != nullptr ? stage.coverage->no_samples() : Samples());
  }
  for (std::uint64_t path = first; path < first + paths; ++path) {
    Random random = random_for(seed, path);
    if (runs_on_beat(spec)) {
      run_on_beat(spec, around, random, found, samples, pulse);
    } else {
      Follower(spec, around, random, pulse).run(found, samples);
    }
  }
  const double time = static_cast<double>(paths) * (spec.end - spec.start);
  for (std::size_t i = 0; i < around.size(); ++i) {
    if (spec.stages[i].coverage == nullptr) continue;
    pulse.beat();
    count_store(spec.stages[i], samples[i], time, spec.wants_slopes, found.counts[i],
                found.curves[i]);
  }
  return found;
}

}  // namespace basestock::paths
