// The first of many small changes to a part that leaves all of its encounters clear.
//
// Nearly every change fails, and mostly as some earlier one did. So each contact that a full search finds is kept, and
// a change is searched in full only once it parts every kept pair of triangles at their pose.
#pragma once

#include <cstdint>
#include <list>
#include <optional>
#include <span>

#include "collision/search.hpp"

namespace kitbash::collision {

// x -> scale x + shift
struct Nudge {
  double scale;
  Point shift;
};

struct Carried {
  Encounter encounter;
  int side;        // the body that the nudge moves
  int first_link;  // it also moves the freedoms of that body's chain from this one on
};

class Nudger {
 public:
  explicit Nudger(std::vector<Carried> carried);

  // The index of the first nudge that is proved clear, if one turns up within `budget` steps.
  std::optional<int> first_clear(std::span<const Nudge> nudges, std::int64_t budget);

 private:
  // A contact, ready to be tried under another nudge: the carried body is then at outer x nudge x inner.
  struct Witness {
    size_t encounter;
    std::array<Shape, 2> triangles;
    Affine outer, inner, other;
  };

  void remember(size_t encounter, const Contact& contact);
  bool recurs(const Witness& witness, const Affine& nudge) const;

  std::vector<Carried> carried_;
  std::list<Witness> witnesses_;  // the latest to rule a nudge out comes first
  size_t suspect_ = 0;            // likewise among the encounters
};

}  // namespace kitbash::collision
