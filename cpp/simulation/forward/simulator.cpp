#include "simulation/forward/simulator.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <random>

#include "simulation/forward/path.hpp"
#include "simulation/forward/sales.hpp"

namespace basestock::forward {
namespace {

Random random_of(std::uint64_t seed, std::uint64_t path) {
  std::seed_seq seeds{seed, seed >> 32U, path, path >> 32U};
  return Random(seeds);
}

std::vector<Record> draw_records(const ForwardSpec& spec, const std::vector<Opening>& openings,
                                 Random& random, Pulse& pulse) {
  std::vector<Record> records(spec.size());
  for (std::size_t i = 0; i < spec.size(); ++i) {
    const StageSpec& x = spec.stage(i);
    records[i].sales = sales_of(spec, i, openings[i].review, random, pulse);
    records[i].lead_times = {x.lead_time, x.lead_time_std, x.lead_time_cycle, random()};
  }
  return records;
}

// Times that are this close are one, but for rounding.
double tick_of(const ForwardSpec& spec, const std::vector<Opening>& openings) {
  double earliest = 0;
  for (const Opening& x : openings) earliest = std::min(earliest, x.review);
  return 1e-13 * (spec.network.end - earliest);
}

// The times just before which stock is costed, under costing at the end of each period.
std::vector<double> period_ends(const ForwardSpec& spec, const Opening& opening, double tick) {
  std::vector<double> found;
  if (!spec.network.is_period_end) return found;
  const double period = opening.rule.review_period;
  if (spec.network.end / period > paths::kMostPieces) paths::refuse_pieces();
  const auto passed = [&](double time) {
    return static_cast<Rank>(std::floor((time + tick - opening.review) / period));
  };
  for (Rank i = passed(spec.network.start); i < passed(spec.network.end); ++i) {
    found.push_back(opening.review + static_cast<double>(i + 1) * period);
  }
  return found;
}

// Runs to the end, and adds what it counts from the start of the measured time. `schedule` has the
// rules at each of the `times`.
void measure(const ForwardSpec& spec, const std::vector<Opening>& openings,
             std::vector<Record>& records, const Rule* schedule, Span times,
             Projections& projections, std::vector<Count>& counts, Pulse& pulse) {
  const double tick = tick_of(spec, openings);
  Path path(spec, openings, records, tick, projections);
  std::size_t next = 1;
  const auto run_to = [&](double end) {
    for (; next < times.size() && times[next] < end - tick; ++next) {
      const Rule* to = schedule + next * spec.size();
      path.run_to(times[next], pulse);
      path.change_rules(next, times[next], to - spec.size(), to);
    }
    path.run_to(end, pulse);
  };
  const std::vector<Count> before = counts;
  const std::vector<double> ends = period_ends(spec, openings.back(), tick);
  std::vector<Count> looks(ends.empty() ? 0 : counts.size());
  run_to(spec.network.start);
  path.add_to(counts, spec.network.start, -1);
  for (const double end : ends) {
    run_to(end);
    path.look(looks, end);
  }
  run_to(spec.network.end);
  path.add_to(counts, spec.network.end, 1);
  for (std::size_t i = 0; i < looks.size(); ++i) {
    const double each = (spec.network.end - spec.network.start) / static_cast<double>(ends.size());
    counts[i].stock = before[i].stock + each * looks[i].stock;
    counts[i].backorders = before[i].backorders + each * looks[i].backorders;
  }
}

}  // namespace

std::vector<Count> run_schedules(ForwardSpec spec, const std::vector<Rule>& schedules, Span times,
                                 std::uint64_t paths, Pulse& pulse) {
  const std::size_t length = times.size() * spec.size();
  std::vector<Count> found(schedules.size() / times.size());
  std::vector<Count> counts(spec.size());
  Projections projections(spec, pulse);
  for (std::uint64_t number = 0; number < paths; ++number) {
    Random random = random_of(0, number);
    const std::vector<Record> drawn = draw_records(spec, full_openings(spec), random, pulse);
    for (std::size_t i = 0; i < schedules.size() / length; ++i) {
      const Rule* const own = &schedules[i * length];
      spec.rules.assign(own, own + spec.size());
      std::vector<Record> records = drawn;
      Count* const first = &found[i * spec.size()];
      std::copy_n(first, spec.size(), counts.begin());
      measure(spec, full_openings(spec), records, own, times, projections, counts, pulse);
      std::copy(counts.begin(), counts.end(), first);
    }
  }
  return found;
}

std::vector<Count> run_paths(const ForwardSpec& spec, std::uint64_t seed, std::uint64_t first,
                             std::uint64_t paths, Pulse& pulse) {
  const std::vector<Opening> full = full_openings(spec);
  std::vector<Count> counts(spec.size());
  Projections projections(spec, pulse);
  for (std::uint64_t path = first; path < first + paths; ++path) {
    Random random = random_of(seed, path);
    std::vector<Opening> openings = full;
    if (!spec.is_replay()) draw_openings(spec, openings, random);
    std::vector<Record> records = draw_records(spec, openings, random, pulse);
    measure(spec, openings, records, nullptr, {}, projections, counts, pulse);
    count_cycles(spec, openings, records, tick_of(spec, openings), counts, pulse);
  }
  return counts;
}

}  // namespace basestock::forward
