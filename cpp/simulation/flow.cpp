#include "simulation/flow.hpp"

#include <cmath>
#include <utility>

#include "base/errors.hpp"
#include "base/numbers.hpp"

namespace basestock::paths {
namespace {

// Takes a flow apart in order of time.
class Reader {
 public:
  explicit Reader(const Scaled& scaled) : flow_(*scaled.flow), factor_(scaled.factor) { load(); }

  [[nodiscard]] double passed() const { return factor_ * passed_; }

  // Takes what passes up to a time, which is in its next piece or past it by rounding.
  void take(double time, double tick) {
    if (time >= rest.to - tick) {
      passed_ = rest.end;
      load();
    } else {
      passed_ = between(passed_, rest.end, (time - rest.from) / (rest.to - rest.from));
      rest.from = time;
    }
  }

  Piece rest{};  // of its next piece

 private:
  void load() { rest = next_ < flow_.size() ? flow_[next_++] : Piece{0, kInfinity, kInfinity}; }

  const Flow& flow_;
  double factor_;
  double passed_ = 0;
  std::size_t next_ = 0;
};

Flow sum_of_two(const Scaled& first, const Scaled& second, double tick) {
  Flow found;
  found.reserve(first.flow->size() + second.flow->size());
  Reader a(first);
  Reader b(second);
  while (std::min(a.rest.from, b.rest.from) < kInfinity) {
    const double from = std::min(a.rest.from, b.rest.from);
    const auto next_change = [&](const Piece& x) { return x.from > from + tick ? x.from : x.to; };
    const double to = std::min(next_change(a.rest), next_change(b.rest));
    const bool is_instant = to <= from + tick;
    for (Reader* reader : {&a, &b}) {
      const Piece& rest = reader->rest;
      if (is_instant ? rest.to <= to + tick : rest.from <= from + tick) reader->take(to, tick);
    }
    append(found, a.passed() + b.passed(), is_instant ? to : from, to);
  }
  return found;
}

// Summing by halves handles each piece only log(count) times.
Flow sum_of(const Scaled* flows, std::size_t count, double tick) {
  const Flow none;
  if (count <= 2) return sum_of_two(flows[0], count == 2 ? flows[1] : Scaled{&none, 0}, tick);
  const Flow first = sum_of(flows, count / 2, tick);
  const Flow second = sum_of(flows + count / 2, count - count / 2, tick);
  return sum_of_two({&first, 1}, {&second, 1}, tick);
}

template <class Weight>
double weighted(const Flow& flow, const Weight& weight) {
  double found = 0;
  double passed = 0;
  for (const Piece& piece : flow) {
    found += (piece.end - std::exchange(passed, piece.end)) * weight(piece);
  }
  return found;
}

}  // namespace

void refuse_pieces() {
  throw LimitError(
      "One path of this network passes the limit of 50 million orders and deliveries. Split the "
      "network, or give its shortest lead times and review periods as 0.");
}

double Window::area(const Flow& flow) const {
  return weighted(flow, [this](const Piece& piece) { return left(piece.from, piece.to); });
}

double Window::amount(const Flow& flow) const {
  return weighted(flow, [this](const Piece& piece) { return inside(piece.from, piece.to); });
}

Flow sum(const std::vector<Scaled>& flows, double tick) {
  return sum_of(flows.data(), flows.size(), tick);
}

Flow sum_on_beat(const std::vector<Scaled>& flows, double beat, double clock, double tick) {
  double last = 0;
  double pieces = 0;
  for (const Scaled& x : flows) {
    last = std::max(last, x.flow->empty() ? 0 : x.flow->back().to);
    pieces += static_cast<double>(x.flow->size());
  }
  if (beat == 0 || last > 8 * beat * pieces) return sum(flows, tick);
  const double shift = std::fmod(clock, beat) + beat / 2;
  const auto slot = [&, scale = 1 / beat](double time) {
    return static_cast<std::size_t>(static_cast<Rank>((time + shift) * scale));
  };
  Flow found(slot(last) + 1, {0, 0, 0});
  for (const auto& [flow, factor] : flows) {
    double passed = 0;
    for (const Piece& piece : *flow) {
      Piece& all = found[slot(piece.to)];
      all.end += factor * (piece.end - std::exchange(passed, piece.end));
      all.to = piece.to;
    }
  }
  std::size_t count = 0;
  double passed = 0;
  for (const Piece all : found) {
    found[count] = {passed += all.end, all.to, all.to};
    count += static_cast<std::size_t>(all.end > 0);
  }
  found.resize(count);
  return found;
}

Flow later(const Flow& a, const Flow& b) {
  Flow found;
  found.reserve(std::max(a.size(), b.size()));
  // A piece is not cut where only the earlier flow changes, or pieces would multiply by stage.
  std::pair<bool, std::size_t> last{false, b.size() + 2};
  overlay(a, b, 0, 0, [&](const Stretch& x) {
    const bool is_first = x.from + x.to >= x.other_from + x.other_to;
    const std::pair source{is_first, is_first ? x.piece : x.other_piece};
    const double to = is_first ? x.to : x.other_to;
    if (source == last) {
      found.back().end = x.end;
      found.back().to = std::max(found.back().to, to);
    } else if (x.end > total(found)) {
      const Piece& binding = is_first ? a[x.piece] : b[std::min(x.other_piece, b.size()) - 1];
      append(found, x.end, is_first ? x.from : x.other_from, to, binding.held_by);
      last = source;
    }
  });
  return found;
}

}  // namespace basestock::paths
