// Inverse kinematics within joint limits, by Levenberg-Marquardt. Targets, boxes and the pins of closed loops are all
// ties between two points.
#pragma once

#include <array>
#include <vector>

#include "kinematics/linkage.hpp"

namespace kitbash::kinematics {

// Holds two points, each moved by its carrier, within `slack` of each other along each of the world's axes.
struct Tie {
  std::array<Eigen::Vector3d, 2> points;
  Eigen::Vector3d slack;
  double weight;
  std::array<int, 2> carriers;
};

using Ties = std::span<const Tie>;

// Poses have one value a freedom. Ties that cannot all hold get their least squares. Not for sharing between threads.
class Solver {
 public:
  // Only the freedoms marked in `movable` give way. `size` is the length that counts as much as a radian.
  Solver(Linkage linkage, std::span<const bool> movable, double size);

  // Moves `pose` downhill to a local minimum and returns the sum of the squared, weighted gaps over size squared.
  double settle(Ties ties, std::span<double> pose);

  // Passes through `frames` equal sets of ties in turn, each from the pose that met the last, and writes the poses of
  // the best of the `starts`, which lie end to end.
  void track(Ties ties, size_t frames, std::span<const double> starts, std::span<double> poses);

  // Sets the movable values of `poses`, which lie end to end, by driving the others there from rest in small steps:
  // a loop thus stays on the branch on which it was assembled.
  void close(Ties ties, std::span<double> poses);

 private:
  double cost(Ties ties, std::span<double> pose);
  Eigen::Vector3d moved(int carrier, const Eigen::Vector3d& point) const;
  Eigen::Vector3d gap(const Tie& tie) const;
  void linearise(Ties ties, std::span<const double> pose);
  bool is_new(std::span<const double> pose, std::vector<double>& known) const;
  double unit(size_t freedom) const { return linkage_[freedom].slides ? size_ : 1.0; }
  bool driven(size_t freedom) const { return columns_[freedom] == kNone && linkage_[freedom].leader == kNone; }
  double travel(std::span<const double> from, std::span<const double> to, double share) const;
  void drive(Ties ties, std::span<double> pose, std::span<double> pace, std::span<const double> goal);

  Linkage linkage_;
  double size_;
  std::vector<int> unknowns_, columns_;  // the freedom of each column, and the column of each freedom or kNone
  std::vector<double> low_, high_;       // by column: a leader's range is cut to what its followers can follow
  std::vector<double> trial_;
  std::vector<int> touched_;
  std::vector<Eigen::Isometry3d> motions_;
  std::vector<Eigen::Vector3d> jacobian_;  // by column
  std::vector<double> normal_, damped_;    // square
  std::vector<double> gradient_, step_;
};

}  // namespace kitbash::kinematics
