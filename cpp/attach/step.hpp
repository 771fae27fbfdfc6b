// One local-global iteration: a damped Gauss-Newton step for each pose, then their mean on Sim(3).
#pragma once

#include "attach/energy.hpp"

namespace kitbash {

struct SolveOptions {
  int iterations;
  double first_widening, last_widening;
  double least_scale, greatest_scale;
  bool free[kFreedoms];
  double damping;  // times the squared residual, so it vanishes at an exact match; bounds a step by 1 / 2 sqrt(damping)
  double coupling;  // the share of a pose's Hessian that is replaced by the mean of all poses'
};

// Pose i's step, Log(P^-1 Q_i). Freedoms that are not free stay at zero; with `pinned`, the scale's is `growth`.
KITBASH_INLINE Twist local_step(const Sums<double>& pose, const Sums<double>& all, int poses,
                                const SolveOptions& options, bool pinned, double growth) {
  constexpr double kLeastDamping = 1e-5;  // of the total weight: above the rounding of sums of floats
  constexpr int kScale = kFreedoms - 1;
  const double own = (1 - options.coupling) * poses;
  const double damping = options.damping * all.at[moment(kFreedoms, kFreedoms)] + kLeastDamping * all.at[kStiffness];

  // Factorises the matrix as L D L^T, and solves L y = -gradient on the way.
  double lower[kFreedoms][kFreedoms], inverse[kFreedoms];
  Twist step;
  KITBASH_UNROLL
  for (int i = 0; i < kFreedoms; ++i) {
    double scaled[kFreedoms];
    step.at[i] = -poses * pose.at[moment(kFreedoms, i)];
    KITBASH_UNROLL
    for (int j = 0; j <= i; ++j) {
      scaled[j] = own * pose.at[moment(i, j)] + options.coupling * all.at[moment(i, j)];
      KITBASH_UNROLL
      for (int k = 0; k < j; ++k) scaled[j] -= scaled[k] * lower[j][k];
      if (j < i) lower[i][j] = scaled[j] * inverse[j], step.at[i] -= lower[i][j] * step.at[j];
    }
    inverse[i] = options.free[i] ? 1 / (scaled[i] + damping) : 0;  // a fixed freedom is infinitely stiff
  }
  KITBASH_UNROLL
  for (int i = kScale; i >= 0; --i) {
    step.at[i] = i == kScale && pinned ? growth : step.at[i] * inverse[i];
    KITBASH_UNROLL
    for (int j = i + 1; j < kFreedoms; ++j) step.at[i] -= lower[j][i] * step.at[j];
  }
  return step;
}

// The mean of the poses' steps. If it would leave the range of scales, it is taken again with the scale on its bound.
KITBASH_INLINE Twist global_step(const Sums<double>* poses, int count, double scale, const SolveOptions& options) {
  const Sums<double> all = total_of(poses, count);
  double growth = 0;
  for (bool pinned = false;; pinned = true) {
    Twist mean{};
    for (int i = 0; i < count; ++i) mean.add(1.0 / count, local_step(poses[i], all, count, options, pinned, growth));
    const double wanted = scale * exp(mean.growth());
    const double allowed = lesser(greater(wanted, options.least_scale), options.greatest_scale);
    if (pinned || allowed == wanted || !options.free[kFreedoms - 1]) return mean;
    growth = log(allowed / scale);
  }
}

// Where one start has got to.
struct Progress {
  Sim3 placement;
  int iteration = 0;      // options.iterations once it has finished
  bool narrowed = false;  // it settled at some wider width, and went straight to the last

  KITBASH_INLINE bool finished(const SolveOptions& options) const { return iteration >= options.iterations; }

  // One over the square of the factor on the widths, which are plain once finished.
  KITBASH_INLINE float narrowing(const SolveOptions& options) const {
    if (finished(options)) return 1;
    const double left = options.iterations > 1 && !narrowed ? 1 - iteration / (options.iterations - 1.0) : 0;
    const double factor = options.last_widening * pow(options.first_widening / options.last_widening, left);
    return float(1 / (factor * factor));
  }

  KITBASH_INLINE void advance(const Sums<double>* poses, int count, const SolveOptions& options) {
    constexpr double kSettled = 3e-6;  // radians, or diagonals of the part: a little above the noise of floats
    const Twist step = global_step(poses, count, placement.scale, options);
    const double length = norm(step.turn()) + norm(step.shift()) + magnitude(step.growth());
    if (length < kFarthest) placement = placement * sim3_exp(step);
    ++iteration;
    if (length > kSettled) return;
    if (narrowed || options.first_widening == options.last_widening) iteration = options.iterations;
    narrowed = true;
  }
};

}  // namespace kitbash
