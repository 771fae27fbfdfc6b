#include "joints/sweep.hpp"

#include <cmath>
#include <stdexcept>
#include <vector>

#include "geometry/kernels.hpp"
#include "geometry/queries.hpp"
#include "parallel/pool.hpp"

namespace kitbash {
namespace {

struct JointPose {
  Mat3<double> rotation{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  Vec3d shift{0, 0, 0};

  Vec3d operator()(Vec3d point) const { return rotation * point + shift; }
};

JointPose pose_at(const SweptJoint& joint, double value) {
  JointPose pose;
  if (joint.slides) {
    pose.shift = value * joint.axis;
    return pose;
  }
  const auto turned = [&](Vec3d v) {  // Rodrigues' formula
    const Vec3d along = dot(joint.axis, v) * joint.axis;
    return along + std::cos(value) * (v - along) + std::sin(value) * cross(joint.axis, v);
  };
  pose.rotation = {turned({1, 0, 0}), turned({0, 1, 0}), turned({0, 0, 1})};
  pose.shift = joint.origin - pose.rotation * joint.origin;
  return pose;
}

// The distances of the points from a surface, pose after pose. Each search starts where the last one ended.
class DistanceTracker {
 public:
  DistanceTracker(const Bvh& surface, std::span<const Vec3d> points)
      : tree_(surface.tree()),
        points_(points),
        queries_(points.size()),
        slots_(points.size(), kNoSlot),
        distances_(points.size()) {
    move_to({});
  }

  void move_to(const JointPose& pose) {
    for (std::size_t i = 0; i < points_.size(); ++i) queries_[i] = tree_.to_query(pose(points_[i]));
    KITBASH_DISPATCH(find_nearest)(tree_, queries_.data(), int(points_.size()), slots_.data());
    for (std::size_t i = 0; i < points_.size(); ++i) {
      distances_[i] = norm(tree_.closest_on(slots_[i], queries_[i]) - pose(points_[i]));
    }
  }
  double operator[](std::size_t i) const { return distances_[i]; }

 private:
  const Tree& tree_;
  std::span<const Vec3d> points_;
  std::vector<Vec3f> queries_;
  std::vector<std::int32_t> slots_;
  std::vector<double> distances_;
};

// What is known of one point so far.
struct SweptState {
  double distance;
  bool outer_crossed = false;
  bool inner_crossed = false;
};

void sweep_joint(const Bvh& surface, const SweptPoints& swept, const DistanceTracker& at_zero, const SweptJoint& joint,
                 std::span<const double> values, SweepStep* results) {
  const std::size_t count = swept.points.size();
  const auto nearness = [&](double distance) { return 1 / (1 + distance * distance / (swept.near * swept.near)); };
  DistanceTracker distances = at_zero;
  std::vector<SweptState> states;
  for (std::size_t i = 0; i < count; ++i) states.push_back({at_zero[i]});
  JointPose before;
  for (const double value : values) {
    const JointPose after = pose_at(joint, value);
    distances.move_to(after);
    SweepStep sum{0, kInfinity, 0, 0};
    for (std::size_t i = 0; i < count; ++i) {
      SweptState& state = states[i];
      // A segment that is shorter than its ends' distances from the surface cannot reach it.
      const double free_length = state.distance + distances[i] - 2 * norm(swept.skins[i]);
      const auto crosses = [&](Vec3d point) {
        const Vec3d path = after(point) - before(point);
        return norm(path) >= free_length && cast_ray(surface, before(point), path, norm(path), true).face >= 0;
      };
      state.outer_crossed = state.outer_crossed || crosses(swept.points[i] + swept.skins[i]);
      state.inner_crossed = state.inner_crossed || crosses(swept.points[i] - swept.skins[i]);
      state.distance = distances[i];
      sum.crossed += state.outer_crossed && state.inner_crossed;
      sum.gap = lesser(sum.gap, distances[i]);
      sum.nearness += nearness(distances[i]);
      sum.change += magnitude(nearness(distances[i]) - nearness(at_zero[i]));
    }
    *results++ = {sum.crossed / double(count), sum.gap, sum.nearness / double(count), sum.change / double(count)};
    before = after;
  }
}

}  // namespace

void sweep_points(const Bvh& surface, const SweptPoints& swept, std::span<const SweptJoint> joints,
                  const double* values, std::size_t steps, SweepStep* results) {
  if (swept.points.empty() || !(swept.near > 0)) {
    throw std::invalid_argument("A sweep needs a point, and a distance above zero that counts as near.");
  }
  check_points(swept.points, "points");
  check_points({swept.skins, swept.points.size()}, "skins");
  const DistanceTracker at_zero(surface, swept.points);
  parallel_for(joints.size(), [&](std::size_t row) {
    const std::span<const double> own_values(values + row * steps, steps);
    for (const double value : own_values) {
      if (!(magnitude(value) + norm(joints[row].origin) + norm(joints[row].axis) < kFarthest)) {
        throw std::invalid_argument("A joint or one of its values is not finite, or is beyond 1e9.");
      }
    }
    sweep_joint(surface, swept, at_zero, joints[row], own_values, results + row * steps);
  });
}

}  // namespace kitbash
