#include "simulation/network.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <random>
#include <utility>

#include "simulation/counts.hpp"
#include "simulation/orders.hpp"
#include "simulation/path.hpp"
#include "simulation/slopes.hpp"

namespace basestock::paths {
namespace {

Shared shared(Flow&& flow) { return std::make_shared<const Flow>(std::move(flow)); }

class Follower : Path {
 public:
  Follower(const Course& given, const std::vector<Neighbours>& links, Random& numbers, Pulse& pulse)
      : Path{given, links, numbers, std::vector<Track>(links.size())}, pulse_(pulse) {
    double longest = 0;
    for (const Post& post : course.posts) longest = std::max(longest, post.review_period);
    // 2520 is a multiple of 1 to 10, so periods in small ratios start in any of their phases.
    if (!course.is_replay) clock = 2520 * longest * uniform();
    window = {course.start, course.end, 1e-13 * (course.end + clock)};
  }

  void run(Tallies& found) {
    for (std::size_t i = tracks.size(); i-- > 0;) order(i);
    for (std::size_t i = 0; i < tracks.size(); ++i) {
      deliver(i);
      count_stage(*this, i, found);
      if (!course.wants_slopes) forget(i);
    }
    found.work += work_ + (course.wants_slopes ? 2 * add_slopes(*this, found.counts) : 0);
  }

 private:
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
    const Post& post = course.posts[i];
    Track& track = tracks[i];
    std::vector<Scaled> parts;
    track.used = course.is_replay ? 0 : post.batch * uniform();
    if (post.portion > 0) track.used = post.portion * std::floor(track.used / post.portion);
    if (post.sales || post.demand != nullptr) {
      Flow sales =
          post.sales ? *post.sales : draw_demand(*post.demand, post.step, clock, window, random);
      // A store that starts below 0 has customers waiting from the start.
      if (const double owed = track.used - post.level; owed > 0 && around[i].out.empty()) {
        for (Piece& piece : sales) piece.end += owed;
        sales.insert(sales.begin(), {owed, 0, 0});
        track.used = post.level;
      }
      track.asked = track.sales = kept(std::move(sales));
      parts.push_back({track.sales.get(), 1});
    }
    for (const Link& link : around[i].out) {
      track.asked = tracks[link.stage].orders;
      parts.push_back({track.asked.get(), link.quantity});
    }
    if (parts.size() > 1 || parts[0].factor != 1) track.asked = kept(sum(parts, window.tick));
    track.unserved = around[i].out.size();

    track.orders = track.asked;
    if (post.review_period > 0 && !post.gets_reviewed_orders) {
      track.orders = kept(at_reviews(*track.orders, post.review_period, clock, window.tick));
    }
    if (post.batch > post.portion) {
      // On a grid, each portion counts from halfway through it. That also outweighs rounding.
      const double early = std::max(course.is_replay ? 0 : post.portion / 2, 1e-9 * post.batch);
      track.orders =
          kept(in_batches(*track.orders, post.batch, track.used + early, post.has_tiny_batch));
    }
    // Its lead times have numbers of their own, so that they are the same under any levels.
    track.lead_times =
        LeadTimes(post.lead_time, post.lead_time_std, post.lead_time_cycle, random());
  }

  // Its lane starts when a whole set of parts is there.
  void deliver(std::size_t i) {
    const Post& post = course.posts[i];
    Track& track = tracks[i];
    track.sets = track.orders;
    for (const Link& link : around[i].in) {
      if (const Waits& waits = tracks[link.supplier].waits; !waits.empty()) {
        // Slopes are for levels between whole numbers too.
        const bool whole = post.is_whole && link.quantity != 1 && !course.wants_slopes;
        Flow sent = served(*track.orders, waits, link.supplier, whole, window.tick);
        track.sets =
            shared(track.sets == track.orders ? std::move(sent) : later(*track.sets, sent));
      }
      handled(track.sets->size());
    }
    track.arrivals = track.lead_times.arrivals(*track.sets, window.end);
    track.waits = waits_of(*track.asked, track.arrivals, post.level - track.used, window);
    handled(track.asked->size() + track.arrivals.size());
  }

  // Frees all but the waits that later stages will read.
  void forget(std::size_t i) {
    Track rest;
    rest.unserved = tracks[i].unserved;
    if (rest.unserved > 0) rest.waits = std::move(tracks[i].waits);
    tracks[i] = std::move(rest);
    for (const Link& link : around[i].in) {
      if (--tracks[link.supplier].unserved == 0) tracks[link.supplier].waits = Waits();
    }
  }

  Pulse& pulse_;
  double work_ = 0;
  std::size_t kept_ = 0;
};

}  // namespace

Tallies run_paths(const Course& course, std::uint64_t seed, std::uint64_t first,
                  std::uint64_t paths, Pulse& pulse) {
  std::vector<Neighbours> around(course.posts.size());
  for (const Link& link : course.links) {
    around[link.stage].in.push_back(link);
    around[link.supplier].out.push_back(link);
  }
  Tallies found{std::vector<Count>(around.size()), std::vector<Curves>(around.size())};
  for (std::uint64_t path = first; path < first + paths; ++path) {
    std::seed_seq seeds{seed, seed >> 32U, path, path >> 32U};
    Random random(seeds);
    Follower(course, around, random, pulse).run(found);
  }
  return found;
}

}  // namespace basestock::paths
