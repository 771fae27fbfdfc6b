#include "placement/beam.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <stdexcept>
#include <tuple>

#include "parallel/pool.hpp"

namespace kitbash {
namespace {

constexpr std::size_t kLayoutsPerTask = 128;
constexpr std::size_t kFirstSelections = 16;
constexpr int kLeaveOut = -1;

std::size_t first_left(const Selection& selection) {
  const auto& left = selection.left;
  return std::find_if(left.begin(), left.end(), [](int count) { return count > 0; }) - left.begin();
}

bool hides(const std::array<double, 4>& plane, const Affine& box) {
  const Vec3d normal{plane[0], plane[1], plane[2]}, along = box.linear.transposed_times(normal);
  return dot(normal, box.shift) + plane[3] + (magnitude(along.x) + magnitude(along.y) + magnitude(along.z)) / 2 < 0;
}

void check_index(int index, std::size_t size) {
  if (index < 0 || std::size_t(index) >= size) throw std::invalid_argument("A group or a part is out of range.");
}

}  // namespace

struct Beam::Step {
  double bound;  // the cost so far, and the least that the parts which are left can add
  double cost;
  const Selection* from;
  int layout;         // or kLeaveOut
  std::size_t parts;  // that it deals with

  // Drops all but the `most` best of `steps` and their ties, and returns the bound beyond which it dropped them.
  static double keep_best(std::vector<Step>& steps, std::size_t most) {
    if (steps.size() <= most) return kInfinity;
    std::vector<double> bounds;
    for (const Step& step : steps) bounds.push_back(step.bound);
    std::nth_element(bounds.begin(), bounds.begin() + most, bounds.end());
    std::erase_if(steps, [&](const Step& step) { return step.bound > bounds[most]; });
    return bounds[most];
  }
};

Beam::Beam(std::vector<int> counts, std::vector<std::vector<int>> groups, std::vector<SocketLayout> layouts,
           BeamCosts costs)
    : counts_(std::move(counts)),
      groups_(std::move(groups)),
      layouts_(std::move(layouts)),
      costs_(costs),
      serving_(counts_.size()),
      crowded_(layouts_.size()) {
  for (const int count : counts_) {
    if (count < 0) throw std::invalid_argument("A part's count is negative.");
  }
  for (int i = 0; i < int(layouts_.size()); ++i) {
    if (layouts_[i].groups.empty()) throw std::invalid_argument("A layout has no socket.");
    for (const int group : layouts_[i].groups) {
      check_index(group, groups_.size());
      for (const int part : groups_[group]) {
        check_index(part, counts_.size());
        if (serving_[part].empty() || serving_[part].back() != i) serving_[part].push_back(i);
      }
    }
  }
}

// Gives each socket the first copy that is left in its group. False if there are too few.
bool Beam::take(int layout, std::vector<int>& left) const {
  for (const int group : layouts_[layout].groups) {
    const auto& parts = groups_[group];
    const auto part = std::find_if(parts.begin(), parts.end(), [&](int own) { return left[own] > 0; });
    if (part == parts.end()) return false;
    --left[*part];
  }
  return true;
}

// The `most` best layouts of each size that place the first part that is left, and then the step that leaves it out.
// A layout of n sockets is of no interest if its bound is above `ceilings[n]`.
std::vector<Beam::Step> Beam::steps_from(const Selection& from, std::span<const double> costs,
                                         std::span<const double> least, std::span<const double> ceilings,
                                         std::size_t most) const {
  const auto to_come = [&](const std::vector<int>& left) {
    return std::inner_product(left.begin(), left.end(), least.begin(), 0.0);
  };
  const std::size_t part = first_left(from);
  std::vector<Step> steps;
  std::vector<int> left;
  for (const int layout : serving_[part]) {
    if (!take(layout, left = from.left)) continue;
    double cost = from.cost + costs[layout];
    for (const int earlier : from.layouts) cost += crowded_[earlier][layout];
    const Step step{cost + to_come(left), cost, &from, layout, layouts_[layout].groups.size()};
    if (step.bound <= ceilings[step.parts]) steps.push_back(step);
  }
  std::sort(steps.begin(), steps.end(), [](const Step& a, const Step& b) {
    return std::tuple(a.parts, a.bound, a.layout) < std::tuple(b.parts, b.bound, b.layout);
  });
  std::vector<Step> best;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (i < most || steps[i - most].parts != steps[i].parts) best.push_back(steps[i]);
  }
  const double cost = from.cost + costs_.unplaced;
  best.push_back({cost + to_come(from.left) - least[part], cost, &from, kLeaveOut, 1});
  return best;
}

double Beam::crowding(const SocketLayout& first, const SocketLayout& second) const {
  double sum = 0;
  for (const Room& own : first.rooms) {
    for (const Room& other : second.rooms) {
      const double cost = costs_.crowding * (overlap_share(own, other) - costs_.loose);
      if (cost <= 0) continue;
      sum += hides(first.cover, other.box) || hides(second.cover, own.box) ? lesser(cost, costs_.hidden) : cost;
    }
  }
  return sum;
}

void Beam::measure_crowding(std::span<const Selection> beam) {
  std::set<int> unique;
  for (const Selection& selection : beam) {
    for (const int layout : selection.layouts) {
      if (crowded_[layout].empty()) unique.insert(layout);
    }
  }
  const std::vector<int> wanted(unique.begin(), unique.end());
  const std::size_t count = layouts_.size();
  std::vector<std::vector<double>> rows(wanted.size(), std::vector<double>(count));
  parallel_for(wanted.size() * count, kLayoutsPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      rows[i / count][i % count] = crowding(layouts_[wanted[i / count]], layouts_[i % count]);
    }
  });
  for (std::size_t i = 0; i < wanted.size(); ++i) crowded_[wanted[i]] = std::move(rows[i]);
}

// The selections that the best `steps` lead to, up to `width` distinct ones.
std::vector<Selection> Beam::taken(const std::vector<Step>& steps, std::size_t width) const {
  std::vector<std::pair<double, std::size_t>> heap;  // few of the steps are taken, so they are not all sorted
  for (const Step& step : steps) heap.emplace_back(step.bound, heap.size());
  std::ranges::make_heap(heap, std::greater{});
  std::vector<Selection> found;
  std::set<std::vector<int>> seen;  // the same layouts in another order are the same selection
  for (; !heap.empty() && found.size() < width; heap.pop_back()) {
    std::ranges::pop_heap(heap, std::greater{});
    const Step& step = steps[heap.back().second];
    Selection grown{step.cost, step.from->layouts, step.from->left};
    if (step.layout == kLeaveOut) {
      --grown.left[first_left(grown)];
    } else {
      take(step.layout, grown.left);
      grown.layouts.push_back(step.layout);
    }
    std::vector<int> key = grown.layouts;
    std::sort(key.begin(), key.end());
    key.insert(key.end(), grown.left.begin(), grown.left.end());
    if (seen.insert(std::move(key)).second) found.push_back(std::move(grown));
  }
  return found;
}

std::vector<Selection> Beam::search(std::span<const double> costs, std::size_t width) {
  if (costs.size() != layouts_.size()) throw std::invalid_argument("Each layout needs one cost.");
  for (const double cost : costs) {
    if (!(cost > -kInfinity)) throw std::invalid_argument("A layout's cost is not a number.");
  }
  std::vector<double> least(counts_.size(), costs_.unplaced);
  for (std::size_t part = 0; part < least.size(); ++part) {
    for (const int i : serving_[part]) least[part] = lesser(least[part], costs[i] / double(layouts_[i].groups.size()));
  }

  // `least` knows nothing of crowding, so only selections with as many parts left are compared.
  const std::size_t total = std::accumulate(counts_.begin(), counts_.end(), std::size_t{0});
  std::vector<std::vector<Selection>> beams(total + 1);  // both by the number of parts that are left
  std::vector<std::vector<Step>> waiting(total);
  beams[total] = {{0, {}, counts_}};
  for (std::size_t left = total; left > 0; --left) {
    const std::vector<Selection>& beam = beams[left];
    measure_crowding(beam);
    // The best of the beam go first, and their steps rule out most of the others'.
    std::vector<double> ceilings(left + 1, kInfinity);
    for (std::size_t begin = 0, end; begin < beam.size(); begin = end) {
      end = std::min(4 * begin + kFirstSelections, beam.size());
      std::vector<std::vector<Step>> offered(end - begin);
      parallel_for(end - begin,
                   [&](std::size_t i) { offered[i] = steps_from(beam[begin + i], costs, least, ceilings, width / 4); });
      for (const auto& steps : offered) {
        for (const Step& step : steps) waiting[left - step.parts].push_back(step);
      }
      for (std::size_t parts = 1; parts <= left; ++parts) {  // any part that is dealt with may have been the last
        ceilings[parts] = Step::keep_best(waiting[left - parts], width * (total - left + parts));
      }
    }
    beams[left - 1] = taken(waiting[left - 1], width);
  }
  return std::move(beams[0]);
}

}  // namespace kitbash
