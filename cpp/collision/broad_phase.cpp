#include "collision/broad_phase.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace kitbash::collision {
namespace {

constexpr double kFarthest = 1e100;      // stands for infinity, and still gives finite products
constexpr std::size_t kLeafMembers = 8;  // so few are compared one by one

// A part's box in the frame of one of its ancestors, and the child of that ancestor that it hangs from.
struct Member {
  Extent extent;
  int part, branch;
};

Extent enclosing(const Extent& a, const Extent& b) { return {lesser(a.low, b.low), greater(a.high, b.high)}; }

bool overlap(const Extent& a, const Extent& b) {
  const Point gaps = greater(a.low - b.high, b.low - a.high);
  return gaps.x <= 0 && gaps.y <= 0 && gaps.z <= 0;
}

// The greatest value of a cos(t) + b sin(t) for t in `angles`.
double highest_wave(double a, double b, Range angles) {
  constexpr double kTurn = 2 * std::numbers::pi;
  const double crest = std::atan2(b, a);
  const double next_crest = crest + kTurn * std::ceil((angles.low - crest) / kTurn);
  if (angles.high - angles.low >= kTurn || next_crest <= angles.high) return std::hypot(a, b);
  const auto wave = [&](double angle) { return a * std::cos(angle) + b * std::sin(angle); };
  return std::max(wave(angles.low), wave(angles.high));
}

Extent arc_extent(Point point, const Sweep& turn) {
  const Point centre = turn.origin + dot(point - turn.origin, turn.axis) * turn.axis;
  const Point spoke = point - centre;
  const Point tangent = cross(turn.axis, spoke);
  const auto highest = [&](Point a, Point b) {
    return Point{highest_wave(a.x, b.x, turn.values), highest_wave(a.y, b.y, turn.values),
                 highest_wave(a.z, b.z, turn.values)};
  };
  return {centre - highest(-spoke, -tangent), centre + highest(spoke, tangent)};
}

// A box is the hull of its corners at every pose, so their paths bound it.
Extent swept(const Extent& box, const Sweep& sweep) {
  if (sweep.slides) {
    const Point start = std::clamp(sweep.values.low, -kFarthest, kFarthest) * sweep.axis;
    const Point end = std::clamp(sweep.values.high, -kFarthest, kFarthest) * sweep.axis;
    return {box.low + lesser(start, end), box.high + greater(start, end)};
  }
  Extent all = arc_extent(box.low, sweep);
  for (int corner = 1; corner < 8; ++corner) {
    const Point point{(corner & 1 ? box.high : box.low).x, (corner & 2 ? box.high : box.low).y,
                      (corner & 4 ? box.high : box.low).z};
    all = enclosing(all, arc_extent(point, sweep));
  }
  const Point farthest{kFarthest, kFarthest, kFarthest};  // each turn of a long chain widens a box by some factor
  return {greater(all.low, -farthest), lesser(all.high, farthest)};
}

// Members are split at the median of their longest side, and subtrees are descended against each other.
class OverlapTree {
 public:
  OverlapTree(std::span<Member> members, std::vector<std::array<int, 2>>& pairs) : pairs_(pairs) { build(members); }

  // Appends the overlapping pairs of members from different branches.
  void collect() { collect(0, 0); }

 private:
  struct Subtree {
    std::span<const Member> members;
    Extent extent;
    bool is_one_branch = true;
    int left = 0, right = 0;  // a leaf has none
  };

  int build(std::span<Member> members) {
    Subtree subtree{members, members[0].extent};
    for (const Member& member : members) {
      subtree.extent = enclosing(subtree.extent, member.extent);
      subtree.is_one_branch &= member.branch == members[0].branch;
    }
    const int index = int(subtrees_.size());
    subtrees_.push_back(subtree);
    if (members.size() <= kLeafMembers) return index;

    const Point sides = subtree.extent.high - subtree.extent.low;
    const int axis = sides.x >= std::max(sides.y, sides.z) ? 0 : sides.y >= sides.z ? 1 : 2;
    const auto middle = [axis](const Member& member) { return member.extent.low[axis] + member.extent.high[axis]; };
    const std::size_t half = members.size() / 2;
    std::ranges::nth_element(members, members.begin() + half, {}, middle);
    subtree.left = build(members.first(half));
    subtree.right = build(members.subspan(half));
    subtrees_[index] = subtree;
    return index;
  }

  void collect(int first, int second) {
    const Subtree& a = subtrees_[first];
    const Subtree& b = subtrees_[second];
    if (a.is_one_branch && b.is_one_branch && a.members[0].branch == b.members[0].branch) return;
    if (!overlap(a.extent, b.extent)) return;
    if (!a.left && !b.left) {
      compare(a.members, b.members);
    } else if (first == second) {
      collect(a.left, a.left);
      collect(a.right, a.right);
      collect(a.left, a.right);
    } else if (a.members.size() >= b.members.size()) {
      collect(a.left, second);
      collect(a.right, second);
    } else {
      collect(first, b.left);
      collect(first, b.right);
    }
  }

  void compare(std::span<const Member> first, std::span<const Member> second) {
    const bool same = first.data() == second.data();
    for (std::size_t i = 0; i < first.size(); ++i) {
      const Member& a = first[i];
      for (const Member& b : second.subspan(same ? i + 1 : 0)) {
        if (a.branch != b.branch && overlap(a.extent, b.extent)) {
          pairs_.push_back({std::min(a.part, b.part), std::max(a.part, b.part)});
        }
      }
    }
  }

  std::vector<Subtree> subtrees_;
  std::vector<std::array<int, 2>>& pairs_;
};

void validate_tree(std::span<const TreePart> parts) {
  for (std::size_t index = 0; index < parts.size(); ++index) {
    const TreePart& part = parts[index];
    if (part.parent < -1 || part.parent >= int(index)) throw std::invalid_argument("A parent must precede its child.");
    bool is_sound = std::isfinite(dot(part.extent.low + part.extent.high, Point{1, 1, 1}));
    for (const Sweep& sweep : part.joint) {
      is_sound &= std::isfinite(norm(sweep.origin) + norm(sweep.axis)) && sweep.values.low <= sweep.values.high;
    }
    if (!is_sound) throw std::invalid_argument("Boxes and axes must be finite, and ranges in order.");
  }
}

}  // namespace

std::vector<std::array<int, 2>> find_overlapping_sweeps(std::span<const TreePart> parts) {
  validate_tree(parts);
  std::vector<std::array<int, 2>> pairs;
  std::vector<std::vector<Member>> carried(parts.size() + 1);  // by the world, and then by each part
  for (int index = int(parts.size()) - 1; index >= 0; --index) {
    const TreePart& part = parts[index];
    std::vector<Member> members = std::move(carried[index + 1]);
    members.push_back({part.extent, index, index});
    OverlapTree(members, pairs).collect();
    for (Member member : members) {
      for (auto sweep = part.joint.rbegin(); sweep != part.joint.rend(); ++sweep) {
        member.extent = swept(member.extent, *sweep);
      }
      member.branch = index;
      carried[part.parent + 1].push_back(member);
    }
  }
  if (!parts.empty()) OverlapTree(carried[0], pairs).collect();
  std::ranges::sort(pairs);
  return pairs;
}

}  // namespace kitbash::collision
