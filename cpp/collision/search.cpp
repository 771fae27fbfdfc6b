#include "collision/search.hpp"

#include <functional>

#include "collision/cell.hpp"
#include "collision/excuse.hpp"
#include "collision/invariants.hpp"
#include "parallel/pool.hpp"

namespace kitbash::collision {
namespace {

constexpr double kSlackToSize = 0.5;  // a cell is halved, rather than a node, once its slack is this share of the node
constexpr double kSlackToPiece = 16;  // likewise rather than a piece, whose halves may be excused outright
constexpr double kPrecision = 0.05;   // of distances between triangles, as a share of the resolution
constexpr int kStepsPerPoll = 4096;   // between looks for Ctrl-C: about a millisecond
constexpr int kMapsPerStep = 8;       // a distance between hulls of more maps than this counts as several steps
constexpr int kStepsPerHalving = 4;   // of a piece: about its cost, and it bounds their memory
constexpr int kNodesPerStep = 8;      // the survey of invariants waits until the search has cost as much as it will

using enum Piece::Standing;

enum class Goal { kAnyContacts, kNearest, kOnePerTriangle };  // the last counts the second body's triangles

class Search {
 public:
  // `report` takes each contact and returns the distance within which more are wanted, or less than zero for none.
  using Report = std::function<double(Contact)>;

  Search(const Encounter& encounter, std::int64_t budget, Goal goal, Finding& finding, Report report)
      : encounter_(encounter),
        budget_(budget),
        nearest_first_(goal == Goal::kNearest),
        touched_(goal == Goal::kOnePerTriangle ? encounter.bodies[1].mesh.size() : 0),
        finding_(finding),
        report_(std::move(report)),
        apart_(encounter.margin + encounter.resolution / 2),
        invariants_(encounter),
        excuses_(encounter) {
    for (int side = 0; side < 2; ++side) {
      scales_[side] = std::cbrt(std::abs(encounter.bodies[side].placement.linear.determinant()));
    }
  }

  void run() {
    Cell whole(encounter_, encounter_.ranges);
    const Branch a = encounter_.bodies[0].mesh.root(), b = encounter_.bodies[1].mesh.root();
    Point direction =
        encounter_.bodies[0].placement * a.shape.centre() - encounter_.bodies[1].placement * b.shape.centre();
    if (may_meet(a, b, whole, direction)) descend(a, b, whole, direction);
  }

 private:
  bool stopped() const { return apart_ < 0; }

  bool reported(int branch) const { return !touched_.empty() && touched_[branch]; }

  void spend(int steps) {
    if (finding_.steps % kStepsPerPoll < steps) check_interrupt();
    finding_.steps += steps;
    if (finding_.steps > budget_ && !stopped()) finding_.finished = false, apart_ = -1;
  }

  std::shared_ptr<Cell> half_of(Cell& cell, int parameter, int upper) {
    const int links = static_cast<int>(encounter_.bodies[0].chain.size() + encounter_.bodies[1].chain.size());
    spend(1 + 4 * links * cell.map_count() / kMapsPerStep);  // about what it costs to make
    return cell.half(parameter, upper);
  }

  bool differ(const Invariants::Extent& a, const Invariants::Extent& b) const {
    return Invariants::squared_gap(a, b) > apart_ * apart_;
  }

  // If the nodes may come near in `cell`, how near at best. `direction` is left as a start for their children.
  std::optional<double> may_meet(const Branch& a, const Branch& b, const Cell& cell, Point& direction) {
    if (stopped() || reported(b.id)) return {};
    if (invariants_.surveyed() && differ(invariants_.of(0, a), invariants_.of(1, b))) return {};
    spend(1 + cell.map_count() / kMapsPerStep);
    const double apart = apart_ + cell.padding();
    const Gap found = gap(cell.hull(0, a.shape), cell.hull(1, b.shape), direction, apart, nearest_first_ ? 0 : apart,
                          kPrecision * encounter_.resolution);
    direction = found.direction;
    if (found.lower > apart) return {};
    if (encounter_.allowance && (excuses_.stays_in_hub(a) || excuses_.all_inside(b, finding_.steps))) return {};
    return found.upper;
  }

  void descend(const Branch& a, const Branch& b, Cell& cell, const Point& direction) {
    if (a.triangle && b.triangle) {
      triangle_ = b.id;
      Piece bare{b.shape, kExposed, nullptr};
      enter(a.shape, encounter_.allowance ? excuses_.whole(b) : bare, cell, direction);
      return;
    }
    if (invariants_.any() && !invariants_.surveyed() &&
        finding_.steps * kNodesPerStep > encounter_.bodies[0].mesh.size() + encounter_.bodies[1].mesh.size()) {
      invariants_.survey();
    }
    const std::array radii{scales_[0] * a.shape.radius(), scales_[1] * b.shape.radius()};
    const int side = a.triangle || (!b.triangle && radii[1] > radii[0]);
    const Cell::Slack slack = cell.slack({a.shape.centre(), b.shape.centre()}, radii, false);
    if (slack.length > kSlackToSize * radii[side] + encounter_.resolution) {
      for (int upper = 0; upper < 2 && !stopped(); ++upper) {
        const std::shared_ptr<Cell> half = half_of(cell, slack.parameter, upper);
        Point onward = direction;
        if (may_meet(a, b, *half, onward)) descend(a, b, *half, onward);
      }
      return;
    }

    struct Open {
      const Branch* child;
      double distance;
      Point direction;
    };
    const Hierarchy::Children children = encounter_.bodies[side].mesh.children(side ? b : a);
    std::array<Open, Hierarchy::kMostChildren> open;
    int count = 0;
    for (const Branch& child : children) {
      Point onward = direction;
      const std::optional<double> distance = may_meet(side ? a : child, side ? child : b, cell, onward);
      if (!distance) continue;
      int place = count++;
      for (; place > 0 && open[place - 1].distance > *distance; --place) open[place] = open[place - 1];
      open[place] = {&child, *distance, onward};
    }
    for (const Open& next : std::span(open).first(count)) {
      if (stopped()) return;
      if (nearest_first_ && next.distance > apart_ + cell.padding() + encounter_.resolution) {
        Point onward = next.direction;  // a nearer contact has turned up since it was queued
        if (!may_meet(side ? a : *next.child, side ? *next.child : b, cell, onward)) continue;
      }
      descend(side ? a : *next.child, side ? *next.child : b, cell, next.direction);
    }
  }

  void enter(const Shape& a, Piece& piece, Cell& cell, const Point& direction) {
    if (piece.standing == kExcused) return;
    if (invariants_.any() && differ(invariants_.of(0, a.corners()), invariants_.of(1, piece.shape.corners()))) return;
    settle(a, piece, cell, direction);
  }

  // Two triangles: part them, find them in contact, or halve the cell or the piece.
  void settle(const Shape& a, Piece& piece, Cell& cell, const Point& direction) {
    spend(2 + cell.map_count() / kMapsPerStep);
    if (stopped() || reported(triangle_) || piece.standing == kExcused) return;
    const double precision = kPrecision * encounter_.resolution, apart = apart_ + cell.padding();
    const Gap swept = gap(cell.hull(0, a), cell.hull(1, piece.shape), direction, apart, 0, precision);
    if (swept.lower > apart) return;

    std::vector<double> pose = cell.pose(swept);
    const std::array maps{encounter_.bodies[0].at(pose), encounter_.bodies[1].at(pose)};
    const double touching = apart_ + encounter_.resolution / 2;
    const Gap posed = gap_at({a, piece.shape}, maps, touching, precision);
    const bool touches = posed.upper <= touching;
    const bool excused = piece.standing == kMixed && excuses_.covers((touches ? posed : swept).on_second());
    if (touches && !excused) {
      const double wanted = report_({posed.upper, std::move(pose), maps[1] * posed.on_second(), {a, piece.shape}});
      apart_ = wanted < 0 ? -1 : wanted + encounter_.resolution / 2;
      if (!touched_.empty()) touched_[triangle_] = true;
      if (nearest_first_) settle(a, piece, cell, swept.direction);  // these two may come nearer still
      return;
    }

    const std::array radii{scales_[0] * a.radius(), scales_[1] * piece.shape.radius()};
    const Cell::Slack slack = cell.slack({a.centre(), piece.shape.centre()}, radii, true);
    if (excused && slack.length <= std::max(kSlackToPiece * radii[1], precision)) {
      spend(kStepsPerHalving);
      std::array<Piece, 2>& halves = excuses_.halves(piece);
      for (Piece& half : halves) enter(a, half, cell, swept.direction);
      if (halves[0].standing == kExcused && halves[1].standing == kExcused) piece.standing = kExcused;
      return;
    }
    if (slack.length <= precision) {
      finding_.finished = false;
      return;
    }
    for (int upper = 0; upper < 2; ++upper) settle(a, piece, *half_of(cell, slack.parameter, upper), swept.direction);
  }

  const Encounter& encounter_;
  const std::int64_t budget_;
  const bool nearest_first_;
  std::vector<bool> touched_;  // by branch of the second body; empty unless one contact for each triangle is wanted
  int triangle_ = 0;           // the branch of the second body that is being settled
  Finding& finding_;
  const Report report_;
  double apart_;  // shapes further apart than this are of no interest
  std::array<double, 2> scales_;
  Invariants invariants_;
  Excuses excuses_;
};

}  // namespace

Finding find_contacts(const Encounter& encounter, int most, std::int64_t budget) {
  Finding finding;
  Search(encounter, budget, Goal::kAnyContacts, finding, [&](Contact contact) {
    finding.contacts.push_back(std::move(contact));
    return std::ssize(finding.contacts) < most ? encounter.margin : -1;
  }).run();
  return finding;
}

std::vector<Finding> find_first_contacts(std::span<const Encounter* const> encounters, const std::int64_t* budgets) {
  std::vector<Finding> findings(encounters.size());
  parallel_for(encounters.size(), [&](std::size_t i) { findings[i] = find_contacts(*encounters[i], 1, budgets[i]); });
  return findings;
}

Finding find_touched(const Encounter& encounter, std::int64_t budget) {
  Finding finding;
  Search(encounter, budget, Goal::kOnePerTriangle, finding, [&](Contact contact) {
    finding.contacts.push_back(std::move(contact));
    return encounter.margin;
  }).run();
  return finding;
}

Finding find_approach(const Encounter& encounter, double tolerance, std::int64_t budget) {
  Finding finding;
  Search(encounter, budget, Goal::kNearest, finding, [&](Contact contact) {
    finding.contacts = {std::move(contact)};
    return (1 - tolerance) * finding.contacts[0].distance - 1.5 * encounter.resolution;
  }).run();
  return finding;
}

Gap gap_at(const std::array<Shape, 2>& triangles, const std::array<Affine, 2>& maps, double apart, double precision) {
  const Point direction = maps[0] * triangles[0].centre() - maps[1] * triangles[1].centre();
  return gap({triangles[0], {&maps[0], 1}}, {triangles[1], {&maps[1], 1}}, direction, apart, 0, precision);
}

}  // namespace kitbash::collision
