// Following units through a chain.
#include <cstddef>
#include <utility>

#include "bindings/areas.hpp"
#include "bindings/package.hpp"
#include "simulation/follow_units.hpp"

namespace basestock {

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
}

}  // namespace basestock
