// The only file that knows Python. Arrays go in as views and come out without a copy.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <boost/version.hpp>
#include <exception>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "convolve.hpp"
#include "cost_to_go.hpp"
#include "errors.hpp"
#include "exact.hpp"
#include "ode/engine.hpp"
#include "simulate.hpp"
#include "steady_state.hpp"

namespace py = pybind11;

namespace basestock {
namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

Span view(const Array& array) { return {array.data(), static_cast<std::size_t>(array.size())}; }

py::array_t<double> to_array(std::vector<double>&& values) {
  if (values.size() < 1024) {
    return py::array_t<double>(static_cast<py::ssize_t>(values.size()), values.data());
  }
  auto owned = std::make_unique<std::vector<double>>(std::move(values));
  const py::capsule owner(owned.get(),
                          [](void* p) { delete static_cast<std::vector<double>*>(p); });
  const auto* const kept = owned.release();
  return py::array_t<double>(static_cast<py::ssize_t>(kept->size()), kept->data(), owner);
}

// Runs `work(pulse)` without the GIL, and lets Ctrl-C end it.
template <class Work>
auto released(const Work& work) {
  Pulse pulse([] {  // NOLINT(misc-const-correctness): the work changes it
    const py::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  const py::gil_scoped_release unlocked;
  return work(pulse);
}

// Views a Python `Line`, and keeps its arrays alive.
class LineView {
 public:
  explicit LineView(const py::tuple& line)
      : table_(line[0]),
        polynomials_(line[1]),
        line_{{},
              line[2].cast<double>(),
              line[3].cast<double>(),
              line[4].cast<double>(),
              line[5].cast<double>(),
              {line[4].cast<double>(), 0, {}, {}}} {
    if (!line[6].is_none()) {
      const py::tuple batches = line[6];
      sizes_ = batches[2].cast<std::vector<double>>();
      chances_ = batches[3].cast<std::vector<double>>();
      line_.orders = {batches[0].cast<double>(), batches[1].cast<double>(), sizes_, chances_};
    }
    const auto rows = table_.unchecked<2>();
    const auto terms = polynomials_.unchecked<3>();
    if (rows.shape(1) != 7 || terms.shape(0) != rows.shape(0) || terms.shape(1) != 3 ||
        terms.shape(2) == 0) {
      throw std::invalid_argument("The line's arrays have the wrong shapes.");
    }
    line_.segments.reserve(static_cast<std::size_t>(rows.shape(0)));
    for (py::ssize_t i = 0; i < rows.shape(0); ++i) {
      const auto polynomial = [&](py::ssize_t which) {
        auto size = terms.shape(2);
        while (size > 1 && terms(i, which, size - 1) == 0) --size;
        return Span(terms.data(i, which, 0), static_cast<std::size_t>(size));
      };
      line_.segments.push_back({i > 0 ? rows(i - 1, 0) : 0, rows(i, 0), rows(i, 1), rows(i, 2) != 0,
                                rows(i, 3), rows(i, 4), rows(i, 5), rows(i, 6), polynomial(0),
                                polynomial(1), polynomial(2)});
    }
  }

  template <class Work>
  [[nodiscard]] auto run(const Work& work) const {
    return released([&](Pulse& pulse) { return work(line_, pulse); });
  }

 private:
  Array table_;
  Array polynomials_;
  std::vector<double> sizes_;
  std::vector<double> chances_;
  Line line_;
};

py::tuple to_tuple(Thresholds&& found) {
  return py::make_tuple(to_array(std::move(found.starts)), to_array(std::move(found.levels)),
                        to_array(std::move(found.point_levels)), found.cost);
}

py::tuple to_tuple(Costs&& found) {
  return py::make_tuple(to_array(std::move(found.values)), to_array(std::move(found.slopes)));
}

// Views Python's `Thresholds`, and keeps its arrays alive.
class LevelsView {
 public:
  explicit LevelsView(const py::tuple& thresholds)
      : starts_(thresholds[0]), levels_(thresholds[1]), point_levels_(thresholds[2]) {}

  [[nodiscard]] Levels get() const { return {view(starts_), view(levels_), view(point_levels_)}; }

 private:
  Array starts_;
  Array levels_;
  Array point_levels_;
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
  Stock found = LineView(line).run([&](const Line& viewed, Pulse& pulse) {
    return steady_state(viewed, levels.get(), every_point, pulse);
  });
  return py::make_tuple(to_array(std::move(found.positions)), to_array(std::move(found.units)),
                        to_array(std::move(found.segments)), found.fill_rate, found.backorders,
                        found.idle_cost, found.keeping_cost);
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
  const py::gil_scoped_acquire held;
  const auto borrowed = [](Span values) {
    return Array(static_cast<py::ssize_t>(values.size()), values.begin(), py::none());
  };
  const py::object result =
      py::module_::import("basestock._fft").attr("convolve")(borrowed(a), borrowed(b), allowed);
  if (result.is_none()) return false;
  const Array values(result);
  out.assign(values.data(), values.data() + values.size());
  return true;
}

void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  const auto raise = [](const char* name, const std::exception& error) {
    py::set_error(py::module_::import("basestock._errors").attr(name), error.what());
  };
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const LimitError& error) {
    raise("LimitError", error);
  } catch (const NumericalError& error) {
    raise("NumericalError", error);
  }
}

}  // namespace
}  // namespace basestock

PYBIND11_MODULE(_core, module) {
  using namespace basestock;
  py::register_local_exception_translator(translate);
  use_transform(transform);
  module.attr("compiler") = BASESTOCK_COMPILER;
  module.attr("boost_version") = BOOST_VERSION;
  module.attr("boost_source") = BASESTOCK_BOOST_SOURCE;
  module.def("vector_paths", vector_paths);
  module.def("vector_path", vector_path);
  module.def("use_vector_path", use_vector_path);
  module.def("solve_exact",
             [](const py::tuple& line) { return to_tuple(LineView(line).run(solve_exact)); });
  module.def("exact_costs", exact_costs);
  module.def("solve_ode",
             [](const py::tuple& line) { return to_tuple(LineView(line).run(ode::solve)); });
  module.def("ode_costs", ode_costs);
  module.def("steady_state", stock);
  module.def("follow_units", tally);
}
