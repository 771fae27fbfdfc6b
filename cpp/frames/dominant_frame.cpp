#include "frames/dominant_frame.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

namespace kitbash {
namespace {

constexpr int kVoters = 400;         // normals that vote; the votes cost up to the square of this
constexpr double kSideways = 0.7;    // sine of the angle to an axis, below which a normal has no vote about it
constexpr double kSameAngle = 1e-7;  // radians: votes this close are scored once
constexpr double kKernelReach = 7;   // standard deviations, beyond which a vote adds less than kTiedScore
constexpr double kTiedScore = 1e-6;  // votes: a lead this small is rounding

Vec3d normalized(Vec3d a) { return norm(a) > 0 ? (1 / norm(a)) * a : a; }

// The angle `a`, which is within a full turn of zero, from -pi to pi.
double wrapped(double a) { return std::abs(a) > std::numbers::pi ? a - std::copysign(2 * std::numbers::pi, a) : a; }

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

// Empty if the surface has no area, or is not finite.
std::vector<Vec3d> voters(std::span<const Vec3d> area_vectors, std::span<const double> areas) {
  const double total = std::accumulate(areas.begin(), areas.end(), 0.0);
  std::vector<Vec3d> normals;
  if (!(total > 0 && std::isfinite(total))) return normals;
  std::size_t face = 0;
  double reached = areas[0];
  for (int i = 0; i < kVoters; ++i) {
    while (reached < (i + 0.5) / kVoters * total && face + 1 < areas.size()) reached += areas[++face];
    if (const Vec3d normal = normalized(area_vectors[face]); norm(normal) > 0.5) normals.push_back(normal);
  }
  return normals;
}

// The median of the largest set of normals that agree with one of them.
Vec3d commonest(const std::vector<Vec3d>& normals, double agree) {
  const double least = std::cos(agree);
  Vec3d leader = normals[0];
  int most = 0;
  for (std::size_t i = 0; i < normals.size(); ++i) {
    if (i && max_norm(normals[i] - normals[i - 1]) == 0) continue;
    int count = 0;
    for (const Vec3d& other : normals) count += std::abs(dot(normals[i], other)) > least;
    if (count > most) most = count, leader = normals[i];
  }
  std::vector<double> coordinates[3];
  for (const Vec3d& normal : normals) {
    const double along = dot(leader, normal);
    if (std::abs(along) <= least) continue;
    for (int k = 0; k < 3; ++k) coordinates[k].push_back(along < 0 ? -normal[k] : normal[k]);
  }
  return normalized({median(coordinates[0]), median(coordinates[1]), median(coordinates[2])});
}

// The first of `angles` at which their density, under a Gaussian of width `deviation`, is greatest.
double densest(const std::vector<double>& angles, double deviation) {
  struct Bin {
    double angle, votes, score;
  };
  std::vector<double> sorted = angles;
  std::sort(sorted.begin(), sorted.end());
  std::vector<Bin> bins;
  for (const double angle : sorted) {
    if (bins.empty() || angle - bins.back().angle > kSameAngle) bins.push_back({angle, 0, 0});
    ++bins.back().votes;
  }
  double best = 0;
  for (std::size_t i = 0; i < bins.size(); ++i) {
    bins[i].score += bins[i].votes;
    for (std::size_t j = i + 1; j < bins.size(); ++j) {
      const double apart = wrapped(bins[j].angle - bins[i].angle) / deviation;
      if (std::abs(apart) > kKernelReach) continue;
      const double weight = std::exp(-0.5 * apart * apart);
      bins[i].score += weight * bins[j].votes;
      bins[j].score += weight * bins[i].votes;
    }
    best = std::max(best, bins[i].score);
  }
  return *std::find_if(angles.begin(), angles.end(), [&](double angle) {
    const auto above = std::partition_point(bins.begin(), bins.end(), [&](const Bin& b) { return b.angle <= angle; });
    return above[-1].score >= best - kTiedScore;
  });
}

// The frame about the unit `axis` whose other two axes face the most of `normals`.
VotedFrame spun(const std::vector<Vec3d>& normals, Vec3d axis, double agree) {
  const Vec3d sizes{std::abs(axis.x), std::abs(axis.y), std::abs(axis.z)};
  const Vec3d hint = sizes.x <= std::min(sizes.y, sizes.z) ? Vec3d{1, 0, 0}
                     : sizes.y <= sizes.z                  ? Vec3d{0, 1, 0}
                                                           : Vec3d{0, 0, 1};
  Vec3d first = normalized(hint - dot(hint, axis) * axis);
  const Vec3d second = cross(axis, first);
  std::vector<double> angles, offsets;
  for (const Vec3d& normal : normals) {
    const double x = dot(normal, first), y = dot(normal, second);
    const double u = x * x - y * y, v = 2 * x * y;  // at four times their angles, the four walls of a box agree
    if (x * x + y * y > kSideways * kSideways) angles.push_back(std::atan2(2 * u * v, u * u - v * v));
  }
  if (!angles.empty()) {
    const double leader = densest(angles, 2 * agree);
    for (const double angle : angles) {
      if (const double offset = wrapped(angle - leader); std::abs(offset) < 4 * agree) offsets.push_back(offset);
    }
    const double angle = (leader + median(offsets)) / 4;
    first = std::cos(angle) * first + std::sin(angle) * second;
  }
  const Mat3<double> frame{first, cross(axis, first), axis};
  const auto along_an_axis = [&](Vec3d normal) { return max_norm(frame.transposed_times(normal)) > std::cos(agree); };
  const auto explained = std::count_if(normals.begin(), normals.end(), along_an_axis);
  return {{frame.x, frame.y, frame.z}, double(explained) / kVoters};
}

}  // namespace

std::array<VotedFrame, 2> voted_frames(std::span<const Vec3d> area_vectors, std::span<const double> areas,
                                       double agree) {
  const std::vector<Vec3d> normals = voters(area_vectors, areas);
  const Vec3d up{0, 0, 1};
  return {spun(normals, up, agree), spun(normals, normals.empty() ? up : commonest(normals, agree), agree)};
}

}  // namespace kitbash
