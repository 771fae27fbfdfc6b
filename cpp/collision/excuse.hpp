// Which pieces of the second body's triangles lie inside an encounter's allowance, found by halving them on demand.
#pragma once

#include <memory>
#include <unordered_map>

#include "collision/encounter.hpp"

namespace kitbash::collision {

// Whether `point`, in the frame of the first body's mesh, is inside `allowance`.
bool covers(const Allowance& allowance, const Point& point);

struct Piece {
  enum class Standing { kExcused, kExposed, kMixed };  // only kExcused is a proof: the piece is wholly inside

  Shape shape;  // in the frame of the second body's mesh
  Standing standing;
  std::unique_ptr<std::array<Piece, 2>> halves;
};

class Excuses {
 public:
  explicit Excuses(const Encounter& encounter);

  Piece& whole(const Branch& triangle);
  std::array<Piece, 2>& halves(Piece& piece) const;
  bool covers(const Point& on_second) const { return collision::covers(*allowance_, to_first_ * on_second); }

 private:
  Piece judge(const Corners& corners) const;

  const std::optional<Allowance>& allowance_;
  Map to_first_;
  std::unordered_map<int, Piece> pieces_;
};

}  // namespace kitbash::collision
