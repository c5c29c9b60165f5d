// With interpreter.hpp, the only file that knows Python. Arrays go in as views and come out without
// a copy.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <boost/version.hpp>
#include <deque>
#include <exception>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include "base/errors.hpp"
#include "bindings/interpreter.hpp"
#include "numerics/convolve.hpp"
#include "serial/cost_to_go.hpp"
#include "serial/gradient.hpp"
#include "serial/long_steps.hpp"
#include "serial/many_lines.hpp"
#include "serial/march.hpp"
#include "serial/ode/engine.hpp"
#include "serial/steady_state.hpp"
#include "serial/target.hpp"
#include "simulation/follow_units.hpp"

namespace py = pybind11;

namespace basestock {
namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

Span view(const Array& array) { return {array.data(), static_cast<std::size_t>(array.size())}; }

// Read-only arrays that results share, as making one takes a tenth of a small solve.
py::handle only_start;
py::handle only_level;

py::array_t<double> to_array(std::vector<double>&& values) {
  if (values.size() < 1024) {
    py::array_t<double> copy(static_cast<py::ssize_t>(values.size()));
    std::copy(values.begin(), values.end(), copy.mutable_data());
    return copy;
  }
  auto owned = std::make_unique<std::vector<double>>(std::move(values));
  const py::capsule owner(owned.get(),
                          [](void* p) { delete static_cast<std::vector<double>*>(p); });
  const auto* const kept = owned.release();
  return py::array_t<double>(static_cast<py::ssize_t>(kept->size()), kept->data(), owner);
}

// What the core needs from the package. They are set once, and kept until the process ends.
struct Callbacks {
  py::handle check_cancelled;  // raises to end the work
  py::handle convolve;         // by FFT
};
Callbacks callbacks;

// Runs `work(pulse)`, and lets Ctrl-C end it. Short work keeps the GIL, as threads would spend
// longer handing it over than working.
template <class Work>
auto released(const Work& work) {
  std::optional<Unlocked> unlocked;
  Pulse pulse([&unlocked] {  // NOLINT(misc-const-correctness): the work changes it
    if (!unlocked) {
      unlocked.emplace();
      return;
    }
    const Locked held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    call(callbacks.check_cancelled, py::tuple());
  });
  return work(pulse);
}

// These skip the reference counting of pybind11's accessors, which a small solve would notice.
py::handle field(const py::tuple& tuple, std::size_t index) {
  PyObject* const item = PyTuple_GetItem(tuple.ptr(), static_cast<py::ssize_t>(index));
  if (item == nullptr) throw py::error_already_set();
  return item;
}

double number(const py::tuple& tuple, std::size_t index) {
  return field(tuple, index).cast<double>();
}

// Views a Python `Line`, which the caller keeps alive.
class LineView {
 public:
  explicit LineView(const py::tuple& line)
      : line_{segments(field(line, 0).cast<std::string_view>(), field(line, 1).cast<std::size_t>()),
              number(line, 2),
              number(line, 3),
              number(line, 4),
              number(line, 5),
              {number(line, 4), 0, {}, {}}} {
    if (field(line, 6).is_none()) return;
    const py::tuple batches = line[6];
    sizes_ = field(batches, 2).cast<std::vector<double>>();
    chances_ = field(batches, 3).cast<std::vector<double>>();
    line_.orders = {number(batches, 0), number(batches, 1), sizes_, chances_};
  }

  [[nodiscard]] const Line& get() const { return line_; }

  template <class Work>
  [[nodiscard]] auto run(const Work& work) const {
    return released([&](Pulse& pulse) { return work(line_, pulse); });
  }

 private:
  static std::vector<Segment> segments(std::string_view packed, std::size_t terms) {
    constexpr std::size_t scalars = 7;
    const std::size_t width = scalars + 3 * terms;
    if (terms == 0 || packed.empty() || packed.size() % (width * sizeof(double)) != 0) {
      throw std::invalid_argument("The line's segments have the wrong size.");
    }
    std::vector<Segment> found(packed.size() / (width * sizeof(double)));
    const auto* row = reinterpret_cast<const double*>(packed.data());
    double start = 0;
    for (Segment& segment : found) {
      const auto polynomial = [&](std::size_t which) {
        const double* const first = row + scalars + which * terms;
        std::size_t size = terms;
        while (size > 1 && first[size - 1] == 0) --size;
        return Span(first, size);
      };
      segment = {start,  row[0], row[1],        row[2] != 0,   row[3],       row[4],
                 row[5], row[6], polynomial(0), polynomial(1), polynomial(2)};
      start = row[0];
      row += width;
    }
    return found;
  }

  std::vector<double> sizes_;
  std::vector<double> chances_;
  Line line_;
};

py::handle constant(double value) {
  py::array array = to_array({value});
  array.attr("setflags")(false);
  return array.release();
}

py::tuple to_tuple(Thresholds&& found) {
  if (found.levels.size() == 1 && found.levels[0] == kInfinity) {  // as in most chains of stages
    return py::make_tuple(only_start, only_level, to_array(std::move(found.point_levels)),
                          found.cost);
  }
  return py::make_tuple(to_array(std::move(found.starts)), to_array(std::move(found.levels)),
                        to_array(std::move(found.point_levels)), found.cost);
}

py::tuple to_tuple(Costs&& found) {
  return py::make_tuple(to_array(std::move(found.values)), to_array(std::move(found.slopes)));
}

py::tuple to_tuple(Stock&& found) {
  return py::make_tuple(to_array(std::move(found.positions)), to_array(std::move(found.units)),
                        to_array(std::move(found.segments)), found.fill_rate, found.backorders,
                        found.idle_cost, found.keeping_cost);
}

// Views Python's `Thresholds`, and keeps its arrays alive.
class LevelsView {
 public:
  explicit LevelsView(const py::tuple& thresholds)
      : starts_(thresholds[0]),
        levels_(thresholds[1]),
        point_levels_(thresholds[2]),
        cost_(number(thresholds, 3)) {}

  [[nodiscard]] Levels get() const {
    return {view(starts_), view(levels_), view(point_levels_), cost_};
  }

 private:
  Array starts_;
  Array levels_;
  Array point_levels_;
  double cost_;
};

py::tuple exact_costs(const py::tuple& line, const py::tuple& thresholds, const Array& ranks,
                      const Array& positions) {
  const LevelsView levels(thresholds);
  return to_tuple(LineView(line).run([&](const Line& viewed, Pulse& pulse) {
    return cost_to_go(viewed, levels.get(), {view(ranks), view(positions)}, pulse);
  }));
}

py::tuple stock(const py::tuple& line, const py::tuple& thresholds, bool every_point) {
  const LevelsView levels(thresholds);
  return to_tuple(LineView(line).run([&](const Line& viewed, Pulse& pulse) {
    return steady_state(viewed, levels.get(), every_point, pulse);
  }));
}

py::tuple slopes(const py::tuple& line, const py::tuple& thresholds) {
  const LevelsView levels(thresholds);
  const Gradient found = LineView(line).run(
      [&](const Line& viewed, Pulse& pulse) { return gradient(viewed, levels.get(), pulse); });
  py::list rows;
  for (const Slopes& row : found.segments) {
    rows.append(py::make_tuple(row.length, row.paid, row.idle, row.waiting, row.exposure));
  }
  return py::make_tuple(found.backorder, found.demand, found.source, rows);
}

py::object python_error(const char* name) {
  return py::module_::import("basestock._base.errors").attr(name);
}

// A line, its fill-rate target or None, and `every_point`.
class Job {
 public:
  explicit Job(const py::tuple& job)
      : line_(job[0]),
        target_(field(job, 1).cast<std::optional<double>>()),
        every_point_(field(job, 2).cast<bool>()) {}

  void run(bool with_stock, Pulse& pulse) {
    const Line& line = line_.get();
    try {
      if (target_) {
        found_ = meet_target(line, *target_, every_point_, pulse);
      } else if (with_stock) {
        found_ = solve_with_stock(line, every_point_, pulse);
      } else {
        found_ = {line.backorder, solve_exact(line, pulse), {}};
      }
    } catch (const Error& error) {
      error_ = error;
    }
  }

  // The solution, or the error that took its place.
  py::object result() {
    if (error_) return python_error(error_->name)(error_->what());
    py::object stock = py::none();
    if (found_.stock) stock = to_tuple(std::move(*found_.stock));
    return py::make_tuple(found_.backorder, to_tuple(std::move(found_.thresholds)), stock);
  }

 private:
  LineView line_;
  std::optional<double> target_;
  bool every_point_;
  Solution found_;
  std::optional<Error> error_;
};

py::list solve_jobs(const py::list& given, bool with_stock) {
  std::deque<Job> jobs;  // which never moves them, as each views its own vectors
  for (const py::handle job : given) jobs.emplace_back(job.cast<py::tuple>());
  released([&](Pulse& pulse) {
    for (Job& job : jobs) job.run(with_stock, pulse);
  });
  py::list results;
  for (Job& job : jobs) results.append(job.result());
  return results;
}

py::tuple catalogue(const std::array<Array, 5>& stages, const std::array<Array, 5>& items) {
  Catalogue found = released([&](Pulse& pulse) {
    return solve_catalogue(
        {view(stages[0]), view(stages[1]), view(stages[2]), view(stages[3]), view(stages[4])},
        {view(items[0]), view(items[1]), view(items[2]), view(items[3]), view(items[4])}, pulse);
  });
  return py::make_tuple(to_array(std::move(found.levels)), to_array(std::move(found.stock)),
                        to_array(std::move(found.cost)), to_array(std::move(found.fill_rate)),
                        to_array(std::move(found.backorder)),
                        to_array(std::move(found.current_cost)),
                        to_array(std::move(found.current_fill_rate)));
}

py::tuple tally(const Array& times, std::size_t first, std::size_t count, const Array& levels,
                const Array& travel) {
  Tally found = released([&](Pulse& pulse) {
    return follow_units(view(times), first, count, {view(levels), view(travel)}, pulse);
  });
  return py::make_tuple(to_array(std::move(found.idle)), found.waited, found.filled);
}

py::tuple ode_costs(const py::tuple& line, const Array& ranks, const Array& positions) {
  return to_tuple(LineView(line).run([&](const Line& viewed, Pulse& pulse) {
    return ode::cost_to_go(viewed, {view(ranks), view(positions)}, pulse);
  }));
}

// Lends the core NumPy's FFT.
bool transform(Span a, Span b, double allowed, std::vector<double>& out) {
  const Locked held;
  const auto borrowed = [](Span values) {
    return Array(static_cast<py::ssize_t>(values.size()), values.begin(), py::none());
  };
  const py::object result =
      call(callbacks.convolve, py::make_tuple(borrowed(a), borrowed(b), allowed));
  if (result.is_none()) return false;
  const Array values(result);
  out.assign(values.data(), values.data() + values.size());
  return true;
}

void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const Error& error) {
    py::set_error(python_error(error.name), error.what());
  }
}

}  // namespace
}  // namespace basestock

PYBIND11_MODULE(_core, module) {
  using namespace basestock;
  py::register_local_exception_translator(translate);
  only_start = constant(0);
  only_level = constant(kInfinity);
  module.attr("compiler") = BASESTOCK_COMPILER;
  module.attr("boost_version") = BOOST_VERSION;
  module.attr("boost_source") = BASESTOCK_BOOST_SOURCE;
  module.def("connect", [](py::object check_cancelled, py::object convolve) {
    callbacks = {check_cancelled.release(), convolve.release()};
    use_transform(transform);
  });
  module.def("vector_paths", vector_paths);
  module.def("vector_path", vector_path);
  module.def("use_vector_path", use_vector_path);
  module.def("use_long_steps", use_long_steps);
  module.def("solve_exact",
             [](const py::tuple& line) { return to_tuple(LineView(line).run(solve_exact)); });
  module.def("solve_jobs", solve_jobs);
  module.def("solve_catalogue", catalogue);
  module.def("exact_costs", exact_costs);
  module.def("solve_ode",
             [](const py::tuple& line) { return to_tuple(LineView(line).run(ode::solve)); });
  module.def("ode_costs", ode_costs);
  module.def("steady_state", stock);
  module.def("gradient", slopes);
  module.def("follow_units", tally);
}
