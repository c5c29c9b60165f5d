#include "simulation/network.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <random>
#include <utility>

#include "simulation/lead_times.hpp"
#include "simulation/orders.hpp"
#include "simulation/waits.hpp"

namespace basestock::paths {
namespace {

// A stage with no rule passes on the very orders that it gets.
using Shared = std::shared_ptr<const Flow>;

Shared shared(Flow&& flow) { return std::make_shared<const Flow>(std::move(flow)); }

// One stage on one path.
struct Track {
  Shared sales;  // to its own customers
  Shared asked;
  Shared orders;
  double stock = 0;  // at the start
  Waits waits;
  std::size_t unserved = 0;  // the stages that have yet to read its waits
};

struct Neighbours {
  std::vector<Link> in;
  std::vector<Link> out;
};

void count_late(const Waits& waits, const Window& window, double& late) {
  for (const Wait& x : waits) late += x.amount * window.inside(x.ordered_from, x.ordered_to);
}

// The time during which any order waits.
double time_short(const Waits& waits, const Window& window) {
  double found = 0;
  double reached = window.start;
  for (const Wait& wait : waits) {
    const double to = std::clamp(wait.shipped_to, reached, window.end);
    found += std::max(0.0, to - std::max(reached, wait.ordered_from));
    reached = to;
  }
  return found;
}

class Path {
 public:
  Path(const Course& course, const std::vector<Neighbours>& around, Random& random, Pulse& pulse)
      : course_(course), around_(around), random_(random), pulse_(pulse), tracks_(around.size()) {
    double longest = 0;
    for (const Post& post : course.posts) longest = std::max(longest, post.review_period);
    if (!course.is_replay) clock_ = 2520 * longest * uniform();  // a multiple of 1 to 10 periods
    window_ = {course.start, course.end, 1e-13 * (course.end + clock_)};
  }

  double run(std::vector<Count>& counts) {
    for (std::size_t i = tracks_.size(); i-- > 0;) order(i);
    for (std::size_t i = 0; i < tracks_.size(); ++i) deliver(i, counts);
    return work_;
  }

 private:
  double uniform() { return std::uniform_real_distribution<>()(random_); }

  void handled(std::size_t pieces) {
    work_ += static_cast<double>(pieces + 10);
    pulse_.beat(100 * (pieces + 10));
  }

  Shared kept(Flow&& flow) {
    handled(flow.size());
    kept_ += flow.size();
    if (kept_ > kMostPieces) refuse_pieces();
    return shared(std::move(flow));
  }

  void order(std::size_t i) {
    const Post& post = course_.posts[i];
    Track& track = tracks_[i];
    std::vector<Scaled> parts;
    if (post.sales || post.demand != nullptr) {
      track.asked = track.sales =
          kept(post.sales ? Flow(*post.sales)
                          : draw_demand(*post.demand, post.step, clock_, window_, random_));
      parts.push_back({track.sales.get(), 1});
    }
    for (const Link& link : around_[i].out) {
      track.asked = tracks_[link.stage].orders;
      parts.push_back({track.asked.get(), link.quantity});
    }
    if (parts.size() > 1 || parts[0].factor != 1) track.asked = kept(sum(parts, window_.tick));
    track.unserved = around_[i].out.size();

    double used = course_.is_replay ? 0 : post.batch * uniform();  // of its first batch
    if (post.portion > 0) used = post.portion * std::floor(used / post.portion);
    track.stock = post.level - used;
    track.orders = track.asked;
    if (post.review_period > 0) {
      track.orders = kept(at_reviews(*track.orders, post.review_period, clock_, window_.tick));
    }
    if (post.batch > post.portion) {
      // On a grid, a whole unit counts from halfway through it. That also outweighs rounding.
      used += std::max(post.unit() * std::min(post.portion, 1.0) / 2, 1e-9 * post.batch);
      track.orders = kept(in_batches(*track.orders, post.batch, used, post.has_tiny_batch));
    }
  }

  // When each whole set of parts is there, so that the stage's lane starts.
  Shared departures(std::size_t i) {
    const Shared& orders = tracks_[i].orders;
    Shared found = orders;
    for (const Link& link : around_[i].in) {
      Track& supplier = tracks_[link.supplier];
      if (!supplier.waits.empty()) {
        const bool whole = course_.posts[i].is_whole && link.quantity != 1;
        Flow sent = served(*orders, supplier.waits, whole, window_.tick);
        found = shared(found == orders ? std::move(sent) : later(*found, sent));
      }
      handled(found->size());
      if (--supplier.unserved == 0) supplier.waits = Waits();
    }
    return found;
  }

  void deliver(std::size_t i, std::vector<Count>& counts) {
    const Post& post = course_.posts[i];
    Track& track = tracks_[i];
    Count& count = counts[i];
    const Shared sets = departures(i);
    LeadTimes lead_times(post.lead_time, post.lead_time_std, post.lead_time_cycle, random_);
    const Flow arrivals = lead_times.arrivals(*sets, window_.end);
    Waits waits = waits_of(*track.asked, arrivals, track.stock, window_);
    handled(track.asked->size() + arrivals.size());

    // Parts are their own stage's stock until their lane starts.
    const double left = window_.area(*sets);
    const double arrived = window_.area(arrivals);
    for (const Link& link : around_[i].in) counts[link.supplier].stock -= link.quantity * left;
    count.stock += track.stock * (window_.end - window_.start) + arrived;
    count.transit += left - arrived;
    count.ordered += window_.amount(*track.orders);
    count.asked += window_.amount(*track.asked);
    count_late(waits, window_, count.asked_late);
    if (track.sales) {
      count_sales(post, track, waits, count);
      if (post.cover > 0) count_cycles(post, track, *sets, lead_times, count);
    }
    if (post.has_target || (post.cover == 0 && post.step > 0))
      count_out(post, track, arrivals, count);
    if (track.unserved > 0) track.waits = std::move(waits);
    track.sales = track.asked = track.orders = nullptr;
  }

  void count_sales(const Post& post, const Track& track, const Waits& waits, Count& count) const {
    const Flow& sales = *track.sales;
    Waits own;
    if (track.unserved > 0) {
      own = waits_of(sales, served(sales, waits, false, window_.tick), 0, window_);
    }
    const Waits& late = track.unserved > 0 ? own : waits;
    double waited = 0;
    for (const Wait& x : late) {
      waited += x.amount * (window_.left(x.ordered_from, x.ordered_to) -
                            window_.left(x.shipped_from, x.shipped_to));
    }
    count.backorders += waited;
    count.stock -= window_.area(sales) - waited;
    count.sold += window_.amount(sales);
    count_late(late, window_, count.sold_late);
    if (post.cover == 0 && post.step == 0) count_found(sales, late, count);
  }

  // With half a unit less, orders wait whenever the stock is 0. A stage that holds none is always
  // out, though its suppliers may serve at once: then only rounding must not count as a wait.
  void count_out(const Post& post, const Track& track, const Flow& arrivals, Count& count) const {
    const double less = post.level > 0 ? post.unit() / 2 : -1e-11 * total(*track.asked);
    const double out =
        time_short(waits_of(*track.asked, arrivals, track.stock - less, window_), window_);
    const double length = window_.end - window_.start;
    count.time_out += post.level > 0 ? out : length;
    if (post.cover == 0 && post.step > 0) {
      count.cycles += length;
      count.cycles_short += out;
    }
  }

  // With no lead time or review, cycle service is the chance that a customer finds any stock.
  void count_found(const Flow& sales, const Waits& late, Count& count) const {
    for (const Piece& piece : sales) count.cycles += window_.inside(piece.from, piece.to);
    for (const Wait& x : late) {
      if (x.share_from == 0) count.cycles_short += window_.inside(x.ordered_from, x.ordered_to);
    }
  }

  // Tries, at times or reviews that are spread over the path, whether the reorder point covers what
  // the suppliers owe and the demand until the next order can arrive.
  void count_cycles(const Post& post, const Track& track, const Flow& sets, LeadTimes& lead_times,
                    Count& count) {
    const double period = post.review_period;
    const double tick = window_.tick;
    const double first = std::max(0.0, window_.start - post.cover);
    const double length = window_.end - post.cover - first;
    const double tries = std::min(std::ceil(length / (post.lead_time + period + tick)),
                                  static_cast<double>(track.asked->size() / 4 + 16));
    const double enough = post.level - post.batch + (period > 0 ? post.unit() : 0);
    Meter ordered(*track.orders);
    Meter sent(sets);
    Meter before(*track.asked);
    Meter after(*track.asked);
    for (int i = 0; length > 0 && i < tries; ++i) {
      double time = first + (i + uniform()) * length / tries;
      if (period > 0) time -= std::fmod(time + clock_, period);
      const double next = std::max(lead_times.arrival(time + period) - tick, time + tick);
      const double need =
          ordered(time + tick) - sent(time + tick) + after(next) - before(time + tick);
      ++count.cycles;
      count.cycles_short += need > enough + post.unit() / 2 + 1e-9 * need ? 1 : 0;
    }
  }

  const Course& course_;
  const std::vector<Neighbours>& around_;
  Random& random_;
  Pulse& pulse_;
  std::vector<Track> tracks_;
  double clock_ = 0;  // what the reviews' clock shows at the start
  Window window_{};
  double work_ = 0;
  std::size_t kept_ = 0;
};

}  // namespace

double run_paths(const Course& course, std::uint64_t seed, std::uint64_t first, std::uint64_t paths,
                 std::vector<Count>& counts, Pulse& pulse) {
  std::vector<Neighbours> around(course.posts.size());
  for (const Link& link : course.links) {
    around[link.stage].in.push_back(link);
    around[link.supplier].out.push_back(link);
  }
  counts.resize(around.size());
  double work = 0;
  for (std::uint64_t path = first; path < first + paths; ++path) {
    std::seed_seq seeds{seed, seed >> 32U, path, path >> 32U};
    Random random(seeds);
    work += Path(course, around, random, pulse).run(counts);
  }
  return work;
}

}  // namespace basestock::paths
