// Goods or orders that pass some point: the time at which each unit does so, in their order.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace basestock::paths {

inline constexpr std::size_t kNobody = ~std::size_t{0};

// The units after those of the piece before, up to `end` in all. They pass at one instant, or
// evenly between two, as a fast mover's do.
struct Piece {
  double end;
  double from;
  double to;
  std::size_t held_by = kNobody;  // the supplier for whom its first unit has waited
};

using Flow = std::vector<Piece>;

inline constexpr std::size_t kMostPieces = 50'000'000;  // on one path, at 32 bytes each

[[noreturn]] void refuse_pieces();

inline double total(const Flow& flow) { return flow.empty() ? 0 : flow.back().end; }

inline double between(double from, double to, double share) { return from + (to - from) * share; }

// Adds a piece, unless it is empty. Rounding never takes a flow back in time.
inline void append(Flow& flow, double end, double from, double to, std::size_t held_by = kNobody) {
  if (end <= total(flow)) return;
  if (!flow.empty()) {
    Piece& last = flow.back();
    if (last.from >= to) {
      last.end = end;
      return;
    }
    from = std::max(from, last.to);
  }
  if (flow.size() >= kMostPieces) refuse_pieces();
  flow.push_back({end, from, std::max(from, to), held_by});
}

// The time of one path, which starts at 0 and is measured from `start` on.
struct Window {
  double start;
  double end;
  double tick;  // times this close are one instant

  [[nodiscard]] double never() const { return 2 * end; }

  // The mean time that is left to measure, for units that pass evenly between two times.
  [[nodiscard]] double left(double from, double to) const {
    if (from == to) return end - std::clamp(from, start, end);
    const double before = std::clamp((start - from) / (to - from), 0.0, 1.0);
    const double middle = (std::max(from, start) + std::min(to, end)) / 2;
    return before * (end - start) + inside(from, to) * (end - middle);
  }

  // The share of such units that pass while it is measured.
  [[nodiscard]] double inside(double from, double to) const {
    if (from == to) return start <= from && from < end ? 1 : 0;
    return std::max(0.0, std::min(to, end) - std::max(from, start)) / (to - from);
  }

  // The integral, over the time that is measured, of all that has passed.
  [[nodiscard]] double area(const Flow& flow) const;

  // What passes in that time.
  [[nodiscard]] double amount(const Flow& flow) const;
};

// The first piece that is not before some point. It is quickest where that is `near`.
template <class IsBefore>
std::size_t seek(const Flow& flow, std::size_t near, const IsBefore& is_before) {
  // Most moves are this short, and a branch on each would often be mispredicted.
  if (near + 2 <= flow.size()) {
    near += static_cast<std::size_t>(is_before(flow[near])) +
            static_cast<std::size_t>(is_before(flow[near + 1]));
  }
  std::size_t low = near;
  std::size_t high = near;
  for (std::size_t stride = 1; high < flow.size() && is_before(flow[high]); stride *= 2) {
    low = high + 1;
    high = std::min(high + stride, flow.size());
  }
  for (std::size_t stride = 1; low > 0 && high <= near && !is_before(flow[low - 1]); stride *= 2) {
    high = low - 1;
    low -= std::min(stride, low);
  }
  if (low == high) return low;
  const Piece* const pieces = flow.data();
  return static_cast<std::size_t>(std::partition_point(pieces + low, pieces + high, is_before) -
                                  pieces);
}

// Reads how much of a flow has passed, at times that are each near the last.
class Meter {
 public:
  explicit Meter(const Flow& flow) : flow_(flow) {}

  double operator()(double time) {
    next_ = seek(flow_, next_, [time](const Piece& piece) { return piece.to <= time; });
    const double passed = next_ > 0 ? flow_[next_ - 1].end : 0;
    if (next_ == flow_.size() || time <= flow_[next_].from) return passed;
    const Piece& piece = flow_[next_];
    return between(passed, piece.end, (time - piece.from) / (piece.to - piece.from));
  }

 private:
  const Flow& flow_;
  std::size_t next_ = 0;
};

// When one unit passes.
struct Place {
  double time;
  double at_once;  // the units that pass at that very instant
  double share;    // of those, that are ahead of it
};

// The place of the unit after `amount`, in a flow that is not empty. `near` follows its piece.
inline Place place_of(const Flow& flow, double amount, std::size_t& near) {
  near = seek(flow, near, [amount](const Piece& piece) { return piece.end <= amount; });
  near = std::min(near, flow.size() - 1);
  const Piece& piece = flow[near];
  const double begin = near > 0 ? flow[near - 1].end : 0;
  const double share = std::clamp((amount - begin) / (piece.end - begin), 0.0, 1.0);
  if (piece.from == piece.to) return {piece.from, piece.end - begin, share};
  return {between(piece.from, piece.to, share), 0, share < 0.5 ? 1.0 : 0.0};
}

// A flow whose units each stand for several.
struct Scaled {
  const Flow* flow;
  double factor;
};

// All the flows together. What passes at one instant is one piece, and no other piece spans it.
Flow sum(const std::vector<Scaled>& flows, double tick);

// The same, and far quicker, for flows that pass only at multiples of `beat` on the reviews' clock.
Flow sum_on_beat(const std::vector<Scaled>& flows, double beat, double clock, double tick);

// The time at which each unit has passed in both flows, which have the same total.
Flow later(const Flow& a, const Flow& b);

// Some units, with the times of the first and the last of them in two flows.
struct Stretch {
  double begin, end;
  double from, to;              // in the first flow
  double other_from, other_to;  // in the second
  std::size_t piece, other_piece;
};

// Pairs each unit of `first` with the one that is `lead` units earlier in `second`. A stretch is
// cut where the two cross. Before the second flow its time is 0, and after it `never`.
template <class Visit>
void overlay(const Flow& first, const Flow& second, double lead, double never, const Visit& visit) {
  const double sliver = 1e-14 * total(first);
  const auto time = [](const Piece& piece, double begin, double at) {
    if (piece.from == piece.to) return piece.from;
    return between(piece.from, piece.to, std::clamp((at - begin) / (piece.end - begin), 0.0, 1.0));
  };
  Piece other{lead, 0, 0};
  double at = 0;
  double other_begin = 0;
  std::size_t next = 0;
  for (std::size_t i = 0; i < first.size(); ++i) {
    const Piece& own = first[i];
    for (const double begin = at; at < own.end;) {
      while (other.end <= at + sliver) {
        other_begin = other.end;
        other = next < second.size() ? second[next] : Piece{1e300, never, never};
        other.end += lead;
        ++next;
      }
      const double end = other.end < own.end - sliver ? other.end : own.end;
      Stretch all{at,
                  end,
                  time(own, begin, at),
                  time(own, begin, end),
                  time(other, other_begin, at),
                  time(other, other_begin, end),
                  i,
                  next};
      const double ahead = all.from - all.other_from;
      const double then = all.to - all.other_to;
      if (ahead * then < 0) {
        const double share = ahead / (ahead - then);
        Stretch head = all;
        head.end = all.begin = between(at, end, share);
        head.to = all.from = between(all.from, all.to, share);
        head.other_to = all.other_from = between(all.other_from, all.other_to, share);
        visit(head);
      }
      visit(all);
      at = end;
    }
  }
}

}  // namespace basestock::paths
