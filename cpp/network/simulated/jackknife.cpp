#include "network/simulated/jackknife.hpp"

#include "network/simulated/sizing.hpp"

namespace basestock::simulated {
namespace {

constexpr std::array kFigures{&Figures::stock, &Figures::backorders, &Figures::stockout_probability,
                              &Figures::late, &Figures::cycles_short};

}  // namespace

Figures figures_of(const Stage& stage, const Tally& tally, double level) {
  const paths::Service service(*stage.coverage, tally.samples);
  const double backorders = service.backorders(level);
  const bool covers = stage.time() > 0 || level >= stage.batch - stage.pack_gcd;
  return {stock(service, level, backorders) + tally.set_aside / tally.samples.times,
          stage.supplies() ? tally.owed_to_customers / tally.samples.times : backorders,
          service.stockout_probability(level), service.late(level),
          covers ? service.cycles_short(level) : 1};
}

void Jackknife::add(std::size_t group, const Stage& stage, const Tally& tally, double level) {
  const Figures found = figures_of(stage, tally, level);
  const double times = tally.samples.times;
  const Figures weights{times, times, times, stage.is_store() ? times : tally.samples.units,
                        tally.samples.cycles};
  for (const auto figure : kFigures) {
    groups_[group].weighted.*figure += weights.*figure * found.*figure;
    groups_[group].weights.*figure += weights.*figure;
  }
}

Rows Jackknife::rows() const {
  Rows found;
  for (const auto figure : kFigures) {
    double sum = 0;
    double weight = 0;
    for (const Sums& group : groups_) {
      sum += group.weighted.*figure;
      weight += group.weights.*figure;
    }
    for (std::size_t row = 0; row <= kGroups; ++row) {
      const Sums left_out = row > 0 ? groups_[row - 1] : Sums();
      const double rest = weight - left_out.weights.*figure;
      found[row].*figure = rest > 0 ? (sum - left_out.weighted.*figure) / rest : 0;
    }
  }
  return found;
}

Rows centred_on(const Figures& centre, Rows rows) {
  const Figures old = rows[0];
  const Figures most{kInfinity, kInfinity, 1, 1, 1};
  for (Figures& row : rows) {
    for (const auto figure : kFigures) {
      row.*figure = std::clamp(row.*figure - old.*figure + centre.*figure, 0.0, most.*figure);
    }
  }
  return rows;
}

}  // namespace basestock::simulated
