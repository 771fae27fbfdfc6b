#include "convex/shave.hpp"

#include <algorithm>
#include <optional>

#include "convex/hull.hpp"
#include "convex/overlap.hpp"
#include "parallel/pool.hpp"

namespace kitbash::convex {
namespace {

constexpr double kFaceBias = 0.15;   // in depths: how much deeper a cut may go to follow a face, and keep a box a box
constexpr double kMostShrink = 1.5;  // of a piece's box, in depths: a shallow cut can take the length off a thin wedge
constexpr double kThinnest = 2;      // of a shaved piece, in gaps

using Step = std::vector<Affine>;  // the hull of a piece under these holds the piece throughout the step

std::vector<Step> steps_of(std::span<const Affine> motions) {
  if (motions.size() == 1) return {{motions[0]}};
  std::vector<Step> steps;
  for (std::size_t i = 0; i + 2 < motions.size(); i += 2) {
    Step& step = steps.emplace_back(Step{motions[i], motions[i + 2]});
    // The control point of the parabola through a point's three places.
    Affine control = motions[i + 1];
    double bend = 0, size = 1;
    const auto raise = [&](Point& middle, Point first, Point last) {
      const Point off_chord = middle - (first + last) / 2.0;
      bend += squared_norm(off_chord), size += squared_norm(middle), middle += off_chord;
    };
    const Affine &first = motions[i], &last = motions[i + 2];
    raise(control.linear.x, first.linear.x, last.linear.x), raise(control.linear.y, first.linear.y, last.linear.y);
    raise(control.linear.z, first.linear.z, last.linear.z), raise(control.shift, first.shift, last.shift);
    if (bend > 1e-18 * size) step.push_back(control);
  }
  return steps;
}

void sweep(const Polytope& shape, const Step& step, std::vector<Point>& swept) {
  swept.clear();
  for (const Affine& motion : step) {
    for (const Point& vertex : shape.vertices) swept.push_back(motion * vertex);
  }
}

// How much more `piece` may lose on the side that `direction` points to.
double spare(const Piece& piece, const Point& direction, const Shave& limits) {
  if (piece.locked) return 0;
  const double front = reach(piece.shape.vertices, direction), back = reach(piece.shape.vertices, -direction);
  const double lost = reach(piece.original, direction) - front;
  return std::max(0.0, std::min(limits.depth - lost, front + back - kThinnest * limits.gap));
}

bool recognisable(const Polytope& shape, const Piece& piece, const Shave& limits) {
  if (shape.empty()) return false;
  const Box now = bounds(shape.vertices), before = bounds(piece.original);
  return max_norm(greater(greater(now.low - before.low, before.high - now.high), {})) <= kMostShrink * limits.depth;
}

// Cuts both pieces back from a plane across `direction`, taking all that can be from the `still` one first or last.
bool cut_back(Piece& still, Piece& moving, const Step& step, const std::vector<Point>& swept, const Point& direction,
              bool still_first, const Shave& limits) {
  const double need = overlap(still.shape.vertices, swept, direction) + limits.gap;
  const double of_still = spare(still, direction, limits);
  double of_moving = limits.depth;
  for (const auto& motion : step) {
    of_moving = std::min(of_moving, spare(moving, motion.linear.transposed_times(-direction), limits));
  }
  if (need > of_still + of_moving) return false;
  const double taken = still_first ? std::min(need, of_still) : need - std::min(need, of_moving);
  const double plane = reach(still.shape.vertices, direction) - taken, slack = limits.gap / 4;
  Polytope first = taken > 0 ? clip(still.shape, direction, plane, slack) : still.shape, second = moving.shape;
  for (std::size_t i = 0; i < step.size() && taken < need; ++i) {
    const double offset = dot(direction, step[i].shift) - plane - limits.gap;
    second = clip(second, step[i].linear.transposed_times(-direction), offset, slack);
  }
  if (!recognisable(first, still, limits) || !recognisable(second, moving, limits)) return false;
  still.shape = std::move(first), moving.shape = std::move(second);
  return true;
}

// `least` is the direction of least overlap.
bool part(Piece& still, Piece& moving, const Step& step, const std::vector<Point>& swept, const Point& least,
          const Shave& limits) {
  struct Option {
    double cost;
    Point direction;
    bool still_first;
  };
  const auto option = [&](const Point& direction, double bias, bool still_first) {
    return Option{overlap(still.shape.vertices, swept, direction) + bias * limits.depth, direction, still_first};
  };
  const auto nearest_face = [](const Polytope& shape, const Point& direction) {
    const auto agreement = [&](const auto& face) { return dot(normalized(shape.normal(face)), direction); };
    return normalized(shape.normal(*std::ranges::max_element(shape.faces, {}, agreement)));
  };
  const Mat3<double>& turn = step.front().linear;
  std::array options{option(nearest_face(still.shape, least), 0, true),
                     option(turn * -nearest_face(moving.shape, turn.transposed_times(-least)), 0.001, false),
                     option(least, kFaceBias, true)};
  std::ranges::stable_sort(options, {}, &Option::cost);
  return std::ranges::any_of(options, [&](const Option& o) {
    return cut_back(still, moving, step, swept, o.direction, o.still_first, limits) ||
           cut_back(still, moving, step, swept, o.direction, !o.still_first, limits);
  });
}

}  // namespace

bool shave(std::vector<Piece>& still, std::vector<Piece>& moving, std::span<const Affine> motions,
           const Shave& limits) {
  const std::vector<Step> steps = steps_of(motions);
  const double touch = limits.gap / 2;
  std::vector<Piece> first = still, second = moving;
  std::vector<Box> boxes;
  for (const Piece& piece : first) boxes.push_back(bounds(piece.shape.vertices).grown(touch));
  std::vector<Point> swept;
  for (Piece& piece : second) {
    check_interrupt();
    std::vector<Point> ways(first.size(), kAxes[0]);  // what parted a pair in one step mostly does in the next
    for (const Step& step : steps) {
      sweep(piece.shape, step, swept);
      const Box box = bounds(swept);
      for (std::size_t i = 0; i < first.size(); ++i) {
        const auto apart = [&] { return overlap(first[i].shape.vertices, swept, ways[i]) < -touch / 2; };
        if (box.distance(boxes[i]) > 0 || apart()) continue;
        ways[i] = way_apart(first[i].shape.vertices, swept, touch);
        if (apart()) continue;
        if (!part(first[i], piece, step, swept, ways[i], limits)) return false;
        sweep(piece.shape, step, swept);
      }
    }
  }
  still = std::move(first), moving = std::move(second);
  return true;
}

}  // namespace kitbash::convex
