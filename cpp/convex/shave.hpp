// Shave two sets of convex pieces until one can move past the other.
#pragma once

#include <span>

#include "convex/polytope.hpp"
#include "lie/affine.hpp"

namespace kitbash::convex {

struct Piece {
  Polytope shape;
  std::vector<Point> original;  // its vertices before any shaving
  bool locked = false;          // it may not be shaved

  explicit Piece(Polytope polytope) : shape(std::move(polytope)), original(shape.vertices) {}
};

struct Shave {
  double gap;    // left between pieces that would have touched
  double depth;  // the most that a piece may lose on any side, over all calls
};

// `motions` carry `moving` into the frame of `still`: one pose, or the 2k + 1 ends and middles of k steps. What a piece
// sweeps in a step is bounded by a convex set: exactly for a slide, and closely for a turn of a few degrees.
// Returns whether the pieces are then clear of each other throughout. If not, they are left as they were.
bool shave(std::vector<Piece>& still, std::vector<Piece>& moving, std::span<const Affine> motions, const Shave& limits);

}  // namespace kitbash::convex
