// Writing numbers, which is most of the work of writing a table.
#include <array>
#include <charconv>
#include <cmath>

#include "bindings/areas.hpp"
#include "bindings/package.hpp"

namespace basestock {
namespace {

// The same text as Python's repr, several times as fast.
py::str shortest(double value) {
#ifdef __cpp_lib_to_chars
  if (1e-4 <= std::abs(value) && std::abs(value) < 1e15 && value != std::floor(value)) {
    std::array<char, 32> text{};
    const char* const end =
        std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::fixed).ptr;
    return {text.data(), end - text.data()};
  }
#endif
  return py::repr(py::float_(value));
}

}  // namespace

void bind_text(py::module_& module) {
  module.def("reprs", [](const Array& values) {
    py::list texts;
    for (const double value : view(values)) texts.append(shortest(value));
    return texts;
  });
}

}  // namespace basestock
