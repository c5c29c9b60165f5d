#include "simulation/follow_units.hpp"

#include <algorithm>
#include <stdexcept>

namespace basestock {

Tally follow_units(Span times, std::size_t first, std::size_t count, const Route& route,
                   Pulse& pulse) {
  // The unit for order n falls to rank S, and passes a level of S, when order n - S comes in.
  std::vector<const double*> released;
  for (const double level : route.levels) {
    const double order = static_cast<double>(first) - level;
    if (order < 0 || order + static_cast<double>(count) > static_cast<double>(times.size())) {
      throw std::out_of_range("A level reaches past the orders given.");
    }
    released.push_back(times.begin() + static_cast<std::size_t>(order));
  }

  Tally tally{std::vector<double>(released.size())};
  for (std::size_t unit = 0; unit < count; ++unit) {
    pulse.beat(10 * released.size());
    double now = released[0][unit];
    for (std::size_t place = 1; place < released.size(); ++place) {
      const double arrival = now + route.travel[place];
      now = std::max(arrival, released[place][unit]);
      tally.idle[place] += now - arrival;
    }
    const double wait = now - times[first + unit];
    tally.waited += wait;
    tally.filled += wait > 0 ? 0 : 1;
    const bool is_first = first + unit == 0 || times[first + unit - 1] < times[first + unit];
    tally.found += wait > 0 || !is_first ? 0 : 1;
  }
  return tally;
}

}  // namespace basestock
