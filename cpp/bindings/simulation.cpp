// Following units through a chain, and sample paths of any network.
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "bindings/areas.hpp"
#include "bindings/columns.hpp"
#include "bindings/lines.hpp"
#include "bindings/package.hpp"
#include "simulation/follow_units.hpp"
#include "simulation/network.hpp"

namespace basestock {
namespace {

paths::Flow read_flow(const Array& rows) {
  paths::Flow found;
  const Span values = view(rows);
  for (std::size_t i = 0; i + 2 < values.size(); i += 3) {
    paths::append(found, values[i], values[i + 1], values[i + 2]);
  }
  return found;
}

// Reads Python's `Course`, and keeps its demand alive.
struct CourseView {
  explicit CourseView(py::handle given) {
    using paths::Post;
    const ColumnReader read(given, course.posts);
    read("level", &Post::level);
    read("lead_time", &Post::lead_time);
    read("lead_time_std", &Post::lead_time_std);
    read("lead_time_cycle", &Post::lead_time_cycle);
    read("review_period", &Post::review_period);
    read("batch", &Post::batch);
    read("portion", &Post::portion);
    read("is_whole", &Post::is_whole);
    read("has_tiny_batch", &Post::has_tiny_batch);
    read("step", &Post::step);
    read("cover", &Post::cover);
    read("has_target", &Post::has_target);
    read("gets_reviewed_orders", &Post::gets_reviewed_orders);
    if (const py::object rates = field(given, "rates"); !rates.is_none()) {
      const ColumnReader read_rate(rates, course.posts);
      read_rate("holding", &Post::holding);
      read_rate("backorder", &Post::backorder);
      read_rate("multiplier", &Post::multiplier);
      read_rate("band", &Post::band);
      course.wants_slopes = true;
    }
    for (const auto& [stage, levels] : py::dict(field(given, "other_levels"))) {
      const auto values = levels.cast<Array>();
      course.posts.at(stage.cast<std::size_t>())
          .other_levels.assign(view(values).begin(), view(values).end());
    }
    const py::object links = field(given, "links");
    const ColumnReader read_link(links, course.links);
    read_link("supplier", &paths::Link::supplier);
    read_link("stage", &paths::Link::stage);
    read_link("quantity", &paths::Link::quantity);
    for (const auto& [stage, demand] : py::dict(field(given, "demand"))) {
      demands.push_back(read_demand(demand));
      course.posts.at(stage.cast<std::size_t>()).demand = demands.back().get();
    }
    for (const auto& [stage, rows] : py::dict(field(given, "sales"))) {
      course.posts.at(stage.cast<std::size_t>()).sales = read_flow(rows.cast<Array>());
      course.is_replay = true;
    }
    course.start = number(given, "start");
    course.end = number(given, "end");
  }

  std::vector<std::unique_ptr<Demand>> demands;
  paths::Course course;
};

py::object run_paths(py::handle given, std::uint64_t seed, std::uint64_t first,
                     std::uint64_t count) {
  using paths::Count;
  using paths::Curves;
  const CourseView held(given);
  const paths::Tallies found = interruptible(
      [&](Pulse& pulse) { return paths::run_paths(held.course, seed, first, count, pulse); });
  const auto rows = [&found](std::vector<double> Curves::* member) {
    std::vector<double> values;
    for (const Curves& x : found.curves)
      values.insert(values.end(), (x.*member).begin(), (x.*member).end());
    return to_array(std::move(values));
  };
  const auto column = [&found](double Count::* member) { return to_column(found.counts, member); };
  return py::make_tuple(make("Counts", {{"stock", column(&Count::stock)},
                                        {"transit", column(&Count::transit)},
                                        {"backorders", column(&Count::backorders)},
                                        {"time_out", column(&Count::time_out)},
                                        {"sold", column(&Count::sold)},
                                        {"sold_late", column(&Count::sold_late)},
                                        {"asked", column(&Count::asked)},
                                        {"asked_late", column(&Count::asked_late)},
                                        {"ordered", column(&Count::ordered)},
                                        {"cycles", column(&Count::cycles)},
                                        {"cycles_short", column(&Count::cycles_short)},
                                        {"need", column(&Count::need)},
                                        {"need_squared", column(&Count::need_squared)},
                                        {"slope", column(&Count::slope)},
                                        {"boundary", column(&Count::boundary)}}),
                        make("Curves", {{"late", rows(&Curves::late)},
                                        {"cycles_short", rows(&Curves::cycles_short)},
                                        {"backorders", rows(&Curves::backorders)}}),
                        found.work);
}

}  // namespace

void bind_simulation(py::module_& module) {
  module.def("follow_units", [](const Array& times, std::size_t first, std::size_t count,
                                const Array& levels, const Array& travel) {
    Tally found = interruptible([&](Pulse& pulse) {
      return follow_units(view(times), first, count, {view(levels), view(travel)}, pulse);
    });
    return make("Tally", {{"idle", to_array(std::move(found.idle))},
                          {"waited", py::float_(found.waited)},
                          {"filled", py::float_(found.filled)},
                          {"found", py::float_(found.found)}});
  });
  module.def("run_paths", run_paths);
}

}  // namespace basestock
