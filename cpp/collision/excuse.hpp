// What lies inside an encounter's allowance, found on demand: whole branches, or pieces of a triangle that is halved.
#pragma once

#include <cstdint>
#include <memory>
#include <unordered_map>

#include "collision/encounter.hpp"

namespace kitbash::collision {

// Whether `point`, in the frame of the first body's mesh, is inside `allowance`.
bool covers(const Allowance& allowance, const Point& point);

// Part of one of the second body's triangles, in its mesh's frame.
struct Piece {
  enum class Standing { kExcused, kExposed, kMixed };  // only kExcused is a proof: the piece is wholly inside

  Shape shape;
  Standing standing;
  std::unique_ptr<std::array<Piece, 2>> halves;
  int clips = 0;  // cuts at the hub's surface since the last halving
};

class Excuses {
 public:
  explicit Excuses(const Encounter& encounter);

  bool covers(const Point& on_second) const { return collision::covers(*allowance_, to_first_ * on_second); }

  // Whether a branch of the first body never leaves the hub.
  bool stays_in_hub(const Branch& first) const;

  // Whether all triangles under a branch of the second body are inside. It says no rather than have judged more than
  // `most` triangles in all, but always answers for a single one.
  bool all_inside(const Branch& second, std::int64_t most);

  Piece& whole(const Branch& triangle);
  std::array<Piece, 2>& halves(Piece& piece) const;

 private:
  enum class Answer : std::uint8_t { kUnknown, kYes, kNo };

  Answer ask(const Branch& second, std::int64_t most);
  Piece judge(const Corners& corners) const;

  const std::optional<Allowance>& allowance_;
  const Hierarchy& second_;
  Affine to_first_;
  bool turns_in_hub_;
  std::int64_t judged_ = 0;
  std::vector<Answer> answers_;
  std::unordered_map<int, Piece> pieces_;
};

}  // namespace kitbash::collision
