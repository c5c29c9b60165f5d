// What the core takes from the package: its errors, the classes of its results, and callbacks.
// The package hands them over once, so the core imports nothing.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <initializer_list>
#include <optional>
#include <utility>
#include <vector>

#include "base/pulse.hpp"
#include "base/span.hpp"
#include "bindings/interpreter.hpp"

namespace basestock {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

inline Span view(const Array& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

// A long one is handed over without a copy.
py::object to_array(std::vector<double>&& values);

// A literal as an interned Python string, which is looked up several times as fast as a new one.
py::handle key(const char* literal);

inline py::object field(py::handle object, const char* name) { return object.attr(key(name)); }

inline double number(py::handle object, const char* name) {
  return field(object, name).cast<double>();
}

// Keeps the package's objects until the process ends.
void connect(const py::kwargs& objects);

// One of those objects.
py::object from_package(const char* name);

// Makes an instance of one of the package's classes, from its fields by name.
py::object make(const char* type, std::initializer_list<std::pair<const char*, py::object>> fields);

// Runs `work(pulse)`, and lets Ctrl-C end it. Short work keeps the GIL, as threads would spend
// longer handing it over than working.
template <class Work>
auto interruptible(const Work& work) {
  std::optional<Unlocked> unlocked;
  Pulse pulse([&unlocked] {  // NOLINT(misc-const-correctness): the work changes it
    if (!unlocked) {
      unlocked.emplace();
      return;
    }
    const Locked held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    call(from_package("check_cancelled"), py::tuple());
  });
  return work(pulse);
}

}  // namespace basestock
