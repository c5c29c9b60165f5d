// What the downstream pass asks of the distribution of the highest rank that has passed a position.
// For real amounts, read "echelon stock" for "rank".
#pragma once

namespace basestock {

class Ranks {
 public:
  Ranks() = default;
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  virtual ~Ranks() = default;

  virtual void travel(double distance) = 0;

  // Ranks above `level` wait at x until they are `level`. Returns the expected number waiting.
  virtual double hold(double level, double x) = 0;

  // The share of units that an order gets at once, from a net stock with this distribution.
  virtual double fill_rate() = 0;

  // The chance that such a net stock is above 0.
  virtual double chance_of_stock() = 0;

  // The fill rate where the source has no lead time, so that only a negative level keeps anyone
  // waiting.
  virtual double fill_rate_at_source() = 0;

  // The expected number of customers who ordered after the unit's own.
  virtual double shortfall() = 0;

  // The mean time that a unit has taken for a unit of distance, once it has arrived.
  [[nodiscard]] virtual double pace() const { return 1; }

  // How many times the usual error it is allowed.
  [[nodiscard]] virtual double looseness() const { return 1; }

  // The amount to which a level of real-valued demand is rounded, if it is.
  [[nodiscard]] virtual double grain() const { return 0; }
};

}  // namespace basestock
