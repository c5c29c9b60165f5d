#include "bindings/package.hpp"

#include <algorithm>
#include <memory>
#include <unordered_map>

#include "numerics/convolve.hpp"

namespace basestock {
namespace {

py::handle package;  // a dict

// Lends the core NumPy's FFT.
bool transform(Span a, Span b, double allowed, std::vector<double>& out) {
  const Locked held;
  const auto borrowed = [](Span values) {
    return Array(static_cast<py::ssize_t>(values.size()), values.begin(), py::none());
  };
  const py::object result =
      call(from_package("convolve"), py::make_tuple(borrowed(a), borrowed(b), allowed));
  if (result.is_none()) return false;
  const Array values(result);
  out.assign(values.data(), values.data() + values.size());
  return true;
}

}  // namespace

py::object to_array(std::vector<double>&& values) {
  if (values.size() < 1024) {
    py::array_t<double> copy(static_cast<py::ssize_t>(values.size()));
    std::copy(values.begin(), values.end(), copy.mutable_data());
    return std::move(copy);
  }
  auto owned = std::make_unique<std::vector<double>>(std::move(values));
  const py::capsule owner(owned.get(),
                          [](void* p) { delete static_cast<std::vector<double>*>(p); });
  const auto* const kept = owned.release();
  return py::array_t<double>(static_cast<py::ssize_t>(kept->size()), kept->data(), owner);
}

py::handle key(const char* literal) {
  static std::unordered_map<const char*, py::handle> keys;  // guarded by the GIL
  py::handle& found = keys[literal];
  if (!found) found = PyUnicode_InternFromString(literal);
  if (!found) throw py::error_already_set();
  return found;
}

void connect(const py::kwargs& objects) {
  package = objects.inc_ref();
  use_transform(transform);
}

py::object from_package(const char* name) { return package[key(name)]; }

py::object make(const char* type,
                std::initializer_list<std::pair<const char*, py::object>> fields) {
  const py::dict keywords;
  for (const auto& [name, value] : fields) keywords[key(name)] = value;
  return call(from_package(type), py::tuple(), keywords);
}

}  // namespace basestock
