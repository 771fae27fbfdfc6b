#include "collision/nudge.hpp"

#include <stdexcept>

#include "collision/excuse.hpp"

namespace kitbash::collision {
namespace {

constexpr int kSearchShare = 3;  // one search may take this fraction of the budget, so that a hard one is not the last

Affine as_map(const Nudge& nudge) { return {nudge.scale * Affine::identity().linear, nudge.shift}; }

Encounter nudged(const Carried& carried, const Nudge& nudge) {
  Encounter encounter = carried.encounter;
  Body& body = encounter.bodies[carried.side];
  body.placement = as_map(nudge) * body.placement;
  for (Freedom& freedom : std::span(body.chain).subspan(carried.first_link)) {
    freedom.origin = nudge.scale * freedom.origin + nudge.shift;
    if (freedom.slides) freedom.multiplier *= nudge.scale, freedom.offset *= nudge.scale;
  }
  return encounter;
}

}  // namespace

Nudger::Nudger(std::vector<Carried> carried) : carried_(std::move(carried)) {
  for (const auto& [encounter, side, first_link] : carried_) {
    if (side < 0 || side > 1 || first_link < 0 || first_link > std::ssize(encounter.bodies[side].chain)) {
      throw std::invalid_argument("A nudge must carry one of the two bodies, from a link of its chain.");
    }
  }
}

std::optional<int> Nudger::first_clear(std::span<const Nudge> nudges, std::int64_t budget) {
  const std::int64_t search_budget = budget / kSearchShare;
  const auto clears = [&](const Nudge& nudge) {
    if (!(nudge.scale > 0 && std::isfinite(nudge.scale) && std::isfinite(norm(nudge.shift)))) {
      throw std::invalid_argument("A nudge must be finite, and its scale positive.");
    }
    const Affine map = as_map(nudge);
    for (auto witness = witnesses_.begin(); witness != witnesses_.end(); ++witness) {
      --budget;
      if (!recurs(*witness, map)) continue;
      witnesses_.splice(witnesses_.begin(), witnesses_, witness);
      return false;
    }
    for (size_t tried = 0; tried < carried_.size(); ++tried, suspect_ = (suspect_ + 1) % carried_.size()) {
      const Finding finding = find_contacts(nudged(carried_[suspect_], nudge), 1, search_budget);
      budget -= finding.steps;
      for (const Contact& contact : finding.contacts) remember(suspect_, contact);
      if (!finding.finished || !finding.contacts.empty()) return false;
    }
    return true;
  };
  for (int index = 0; index < std::ssize(nudges) && budget > 0; ++index) {
    if (clears(nudges[index])) return index;
  }
  return {};
}

void Nudger::remember(size_t encounter, const Contact& contact) {
  const Carried& carried = carried_[encounter];
  const Body& body = carried.encounter.bodies[carried.side];
  const auto split = body.chain.begin() + carried.first_link;
  witnesses_.push_front({encounter, contact.triangles,
                         Body{body.mesh, Affine::identity(), {body.chain.begin(), split}}.at(contact.pose),
                         Body{body.mesh, body.placement, {split, body.chain.end()}}.at(contact.pose),
                         carried.encounter.bodies[1 - carried.side].at(contact.pose)});
}

bool Nudger::recurs(const Witness& witness, const Affine& nudge) const {
  const auto& [encounter, side, first_link] = carried_[witness.encounter];
  std::array<Affine, 2> maps{witness.other, witness.other};
  maps[side] = witness.outer * nudge * witness.inner;
  const double touching = encounter.margin + encounter.resolution;
  const Gap found = gap_at(witness.triangles, maps, touching, encounter.resolution / 2);
  if (found.upper > touching) return false;
  if (!encounter.allowance) return true;
  std::array placements{encounter.bodies[0].placement, encounter.bodies[1].placement};
  placements[side] = nudge * placements[side];
  return !covers(*encounter.allowance, placements[0].inverse() * (placements[1] * found.on_second()));
}

}  // namespace kitbash::collision
