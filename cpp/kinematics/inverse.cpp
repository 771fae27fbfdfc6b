#include "kinematics/inverse.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <tuple>

#include "parallel/pool.hpp"

namespace kitbash::kinematics {
namespace {

constexpr int kMostTrials = 60;          // of a damped step; a regular solve takes about five
constexpr double kExact = 1e-20;         // cost: a gap of 1e-10 of the size
constexpr double kStalled = 1e-4;        // share of the cost; a step that gains less has found the least squares
constexpr double kFirstDamping = 1e-3;   // against squared levers of about one
constexpr double kMostDamping = 1e6;     // steps are then too short to matter
constexpr double kLongestStep = 0.5;     // radians or sizes; a longer one can leap to another branch
constexpr double kDriveStep = 0.05;      // radians or sizes; short enough to pass a change point in a straight line
constexpr double kSamePose = 0.05;       // radians or sizes; starts that settle this near each other follow one path
constexpr double kOnRay = 1e-6;          // radians or sizes
constexpr double kMostDriveSteps = 1e4;  // 80 turns; a pose further out is reached in longer steps

// Overwrites `right` with the solution of matrix x = right, and the positive definite `matrix` with its Cholesky
// factor. A few unknowns gain nothing from Eigen's blocked form, which takes a tenth of the time to compile this
// library.
void solve_in_place(std::vector<double>& matrix, std::vector<double>& right) {
  const size_t n = right.size();
  for (size_t i = 0; i < n; ++i) {
    double* row = &matrix[i * n];
    for (size_t j = 0; j <= i; ++j) {
      const double rest = row[j] - std::inner_product(row, row + j, &matrix[j * n], 0.0);
      row[j] = j < i ? rest / matrix[j * n + j] : std::sqrt(std::max(rest, 1e-300));
    }
    right[i] = (right[i] - std::inner_product(row, row + i, right.data(), 0.0)) / row[i];
  }
  for (size_t i = n; i-- > 0;) {
    right[i] /= matrix[i * n + i];
    for (size_t j = 0; j < i; ++j) right[j] -= matrix[i * n + j] * right[i];
  }
}

}  // namespace

Solver::Solver(Linkage linkage, std::span<const bool> movable, double size)
    : linkage_(linkage),
      size_(size),
      columns_(linkage.size(), kNone),
      trial_(linkage.size()),
      motions_(linkage.size()) {
  for (size_t i = 0; i < linkage.size(); ++i) {
    if (!movable[i] || linkage[i].leader != kNone) continue;
    columns_[i] = static_cast<int>(unknowns_.size());
    unknowns_.push_back(static_cast<int>(i));
    low_.push_back(linkage[i].low);
    high_.push_back(linkage[i].high);
  }
  for (const Freedom& follower : linkage) {
    if (follower.leader == kNone || columns_[follower.leader] == kNone || follower.multiplier == 0) continue;
    const int column = columns_[follower.leader];
    const double a = (follower.low - follower.offset) / follower.multiplier;
    const double b = (follower.high - follower.offset) / follower.multiplier;
    const double low = std::max(low_[column], std::min(a, b)), high = std::min(high_[column], std::max(a, b));
    if (low <= high) low_[column] = low, high_[column] = high;
  }
  jacobian_.assign(unknowns_.size(), Eigen::Vector3d::Zero());
}

Eigen::Vector3d Solver::moved(int carrier, const Eigen::Vector3d& point) const {
  return carrier == kNone ? point : motions_[carrier] * point;
}

Eigen::Vector3d Solver::gap(const Tie& tie) const {
  const Eigen::Vector3d apart = moved(tie.carriers[0], tie.points[0]) - moved(tie.carriers[1], tie.points[1]);
  return (apart - apart.cwiseMax(-tie.slack).cwiseMin(tie.slack)) * (tie.weight / size_);
}

// Leaves `motions_` at `pose`, whose followers it sets.
double Solver::cost(Ties ties, std::span<double> pose) {
  follow(linkage_, pose);
  forward(linkage_, pose, motions_);
  double total = 0;
  for (const Tie& tie : ties) total += gap(tie).squaredNorm();
  return total;
}

// The normal equations at `motions_`. A tie touches only the freedoms above its ends, so a wide tree stays cheap.
void Solver::linearise(Ties ties, std::span<const double> pose) {
  const size_t count = unknowns_.size();
  normal_.assign(count * count, 0);
  gradient_.assign(count, 0);
  for (const Tie& tie : ties) {
    const Eigen::Vector3d residual = gap(tie);
    const Eigen::Vector3d taut = (residual.array() != 0 || tie.slack.array() == 0).cast<double>();
    if (taut.isZero()) continue;
    touched_.clear();
    for (int end = 0; end < 2; ++end) {
      const Eigen::Vector3d point = moved(tie.carriers[end], tie.points[end]);
      for (int i = tie.carriers[end]; i != kNone; i = linkage_[i].parent) {
        const Freedom& freedom = linkage_[i];
        const bool follows = freedom.leader != kNone;
        const int column = columns_[follows ? freedom.leader : i];
        if (column == kNone) continue;
        const Eigen::Vector3d axis = motions_[i].linear() * freedom.axis;
        const Eigen::Vector3d velocity = freedom.slides ? axis : axis.cross(point - motions_[i] * freedom.origin);
        const double gain = (end ? -1 : 1) * (follows ? freedom.multiplier : 1.0) * unit(unknowns_[column]);
        jacobian_[column] += (gain * tie.weight / size_) * velocity.cwiseProduct(taut);
        if (std::ranges::find(touched_, column) == touched_.end()) touched_.push_back(column);
      }
    }
    for (int a : touched_) {
      gradient_[a] += jacobian_[a].dot(residual);
      for (int b : touched_) normal_[a * count + b] += jacobian_[a].dot(jacobian_[b]);
    }
    for (int a : touched_) jacobian_[a].setZero();
  }
  // A joint that is pressed against its limit drops out, so that the others make up for it.
  for (size_t column = 0; column < count; ++column) {
    const double value = pose[unknowns_[column]];
    if (gradient_[column] > 0 ? value > low_[column] : value < high_[column]) continue;
    for (size_t i = 0; i < count; ++i) normal_[column * count + i] = normal_[i * count + column] = 0;
    gradient_[column] = 0;
  }
}

double Solver::settle(Ties ties, std::span<double> pose) {
  for (size_t column = 0; column < unknowns_.size(); ++column) {
    pose[unknowns_[column]] = std::clamp(pose[unknowns_[column]], low_[column], high_[column]);
  }
  double least = cost(ties, pose), damping = kFirstDamping;
  bool fresh = true;
  for (int trial = 0; trial < kMostTrials && least > kExact && damping < kMostDamping; ++trial) {
    if (fresh) linearise(ties, pose);
    if (std::ranges::all_of(gradient_, [](double slope) { return slope == 0; })) break;
    damped_ = normal_, step_ = gradient_;
    for (size_t i = 0; i < step_.size(); ++i) damped_[i * step_.size() + i] += damping;
    solve_in_place(damped_, step_);
    double longest = kLongestStep;
    for (const double own : step_) longest = std::max(longest, std::abs(own));
    std::ranges::copy(pose, trial_.begin());
    for (size_t column = 0; column < unknowns_.size(); ++column) {
      const int i = unknowns_[column];
      trial_[i] = std::clamp(pose[i] - step_[column] * (kLongestStep / longest) * unit(i), low_[column], high_[column]);
    }
    const double now = cost(ties, trial_);
    fresh = now < least;
    damping = fresh ? std::max(damping / 10, 1e-12) : damping * 20;
    if (!fresh) continue;
    std::ranges::copy(trial_, pose.begin());
    const bool stalled = least - now < kStalled * least;
    least = now;
    if (stalled) break;
  }
  return least;
}

// Adds `pose` to the `known` ones, which lie end to end, unless it is among them.
bool Solver::is_new(std::span<const double> pose, std::vector<double>& known) const {
  for (size_t at = 0; at < known.size(); at += pose.size()) {
    const auto agrees = [&](int i) {
      const double apart = (pose[i] - known[at + i]) / unit(i);
      return std::abs(std::isinf(linkage_[i].high) ? std::remainder(apart, 2 * std::numbers::pi) : apart) < kSamePose;
    };
    if (std::ranges::all_of(unknowns_, agrees)) return false;
  }
  known.insert(known.end(), pose.begin(), pose.end());
  return true;
}

void Solver::track(Ties ties, size_t frames, std::span<const double> starts, std::span<double> poses) {
  const size_t width = linkage_.size(), each = ties.size() / frames;
  std::vector<double> pose(width), path(poses.size()), firsts;
  double least = std::numeric_limits<double>::infinity();
  for (size_t at = 0; at < starts.size() && least > kExact * static_cast<double>(frames); at += width) {
    std::ranges::copy(starts.subspan(at, width), pose.begin());
    check_interrupt();
    double total = 0;
    for (size_t frame = 0; frame < frames && total < least; ++frame) {
      total += settle(ties.subspan(frame * each, each), pose);
      if (frame == 0 && frames > 1 && !is_new(pose, firsts)) total = std::numeric_limits<double>::infinity();
      std::ranges::copy(pose, path.begin() + static_cast<std::ptrdiff_t>(frame * width));
    }
    if (at > 0 && !(total < least)) continue;
    least = total;
    std::ranges::copy(path, poses.begin());
  }
}

// How far the driven freedoms of `to` are from `share` of those of `from`, in radians or sizes.
double Solver::travel(std::span<const double> from, std::span<const double> to, double share) const {
  double longest = 0;
  for (size_t i = 0; i < linkage_.size(); ++i) {
    if (driven(i)) longest = std::max(longest, std::abs(to[i] - share * from[i]) / unit(i));
  }
  return longest;
}

// Each step starts where the last one points to: at a change point, where branches cross, that picks the smooth one.
// `pace` is how fast each value changed with travel in the last step.
void Solver::drive(Ties ties, std::span<double> pose, std::span<double> pace, std::span<const double> goal) {
  const double length = travel(pose, goal, 1);
  const int steps = static_cast<int>(std::clamp(std::ceil(length / kDriveStep), 1.0, kMostDriveSteps));
  const double stride = length / steps;
  std::vector<double> before(pose.size());
  for (int step = steps; step > 0; --step) {
    std::ranges::copy(pose, before.begin());
    for (size_t i = 0; i < pose.size(); ++i) {
      pose[i] = driven(i) ? goal[i] - (goal[i] - pose[i]) * (step - 1) / step : pose[i] + stride * pace[i];
    }
    settle(ties, pose);
    if (stride < kDriveStep / 10) continue;  // too short to tell the pace from the solve's own error
    for (size_t i = 0; i < pose.size(); ++i) pace[i] = (pose[i] - before[i]) / stride;
  }
}

// Poses that lie on one ray from rest are taken outwards in a single walk.
void Solver::close(Ties ties, std::span<double> poses) {
  const size_t width = linkage_.size();
  std::vector<double> rest(width, 0.0), pose(width), pace(width);
  settle(ties, rest);
  std::vector<std::tuple<bool, double, size_t>> order;  // the side of rest, the distance from it, the place
  for (size_t at = 0; at < poses.size(); at += width) {
    double side = 0;
    for (size_t i = 0; i < width; ++i) side += driven(i) ? poses[at + i] : 0;
    order.emplace_back(side < 0, travel(rest, poses.subspan(at, width), 1), at);
  }
  std::ranges::sort(order);
  double reached = 0;
  for (const auto& [side, distance, at] : order) {
    check_interrupt();
    const std::span<double> goal = poses.subspan(at, width);
    if (reached == 0 || reached > distance || travel(goal, pose, reached / distance) > kOnRay) {
      pose = rest;
      std::ranges::fill(pace, 0.0);
    }
    drive(ties, pose, pace, goal);
    std::ranges::copy(pose, goal.begin());
    reached = distance;
  }
}

}  // namespace kitbash::kinematics
