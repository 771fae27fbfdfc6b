// A tree of turns and slides, some of them geared to others, and its forward kinematics.
#pragma once

#include <Eigen/Geometry>
#include <span>

namespace kitbash::kinematics {

inline constexpr int kNone = -1;  // as a parent or a carrier: the world; as a leader: nothing

// One degree of freedom, in the world frame with every coordinate at zero. It comes after its parent.
struct Freedom {
  Eigen::Vector3d origin, axis;  // the axis has unit length
  double low, high;              // infinite for a continuous turn
  double multiplier, offset;     // value = multiplier x the leader's value + offset
  int parent, leader;            // a leader has no leader itself
  bool slides;
};

using Linkage = std::span<const Freedom>;

// Sets each follower in `pose` from its leader.
inline void follow(Linkage linkage, std::span<double> pose) {
  for (size_t i = 0; i < linkage.size(); ++i) {
    const Freedom& freedom = linkage[i];
    if (freedom.leader != kNone) pose[i] = freedom.multiplier * pose[freedom.leader] + freedom.offset;
  }
}

// The motion of what each freedom carries, as a product of exponentials. `motions` has one entry a freedom.
inline void forward(Linkage linkage, std::span<const double> pose, std::span<Eigen::Isometry3d> motions) {
  for (size_t i = 0; i < linkage.size(); ++i) {
    const Freedom& freedom = linkage[i];
    Eigen::Isometry3d own = Eigen::Isometry3d::Identity();
    if (freedom.slides) {
      own.translation() = pose[i] * freedom.axis;
    } else {
      own.linear() = Eigen::AngleAxisd(pose[i], freedom.axis).toRotationMatrix();
      own.translation() = freedom.origin - own.linear() * freedom.origin;
    }
    motions[i] = freedom.parent == kNone ? own : motions[freedom.parent] * own;
  }
}

}  // namespace kitbash::kinematics
