#include "collision/nudge.hpp"

#include <list>
#include <stdexcept>

#include "collision/excuse.hpp"
#include "collision/search.hpp"

namespace kitbash::collision {
namespace {

constexpr int kSearchShare = 8;  // one search may take this fraction of the budget, so that a hard one is not the last

Map as_map(const Nudge& nudge) {
  Map map = Map::Identity();
  map.linear() *= nudge.scale, map.translation() = nudge.shift;
  return map;
}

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

// A contact, ready to be tried under another nudge: the carried body is then at outer x nudge x inner.
class Witness {
 public:
  Witness(const Carried& carried, const Contact& contact) : carried_(carried), triangles_(contact.triangles) {
    const Body& body = carried.encounter.bodies[carried.side];
    const auto split = body.chain.begin() + carried.first_link;
    outer_ = Body{body.mesh, Map::Identity(), {body.chain.begin(), split}}.at(contact.pose);
    inner_ = Body{body.mesh, body.placement, {split, body.chain.end()}}.at(contact.pose);
    other_ = carried.encounter.bodies[1 - carried.side].at(contact.pose);
  }

  bool recurs(const Map& nudge) const {
    const Encounter& encounter = carried_.encounter;
    std::array<Map, 2> maps{other_, other_};
    maps[carried_.side] = outer_ * nudge * inner_;
    const double touching = encounter.margin + encounter.resolution;
    const Gap found = gap_at(triangles_, maps, touching, encounter.resolution / 2);
    if (found.upper > touching) return false;
    if (!encounter.allowance) return true;
    std::array placements{encounter.bodies[0].placement, encounter.bodies[1].placement};
    placements[carried_.side] = nudge * placements[carried_.side];
    return !covers(*encounter.allowance, placements[0].inverse() * (placements[1] * found.on_second()));
  }

 private:
  const Carried& carried_;
  std::array<Shape, 2> triangles_;
  Map outer_, inner_, other_;
};

}  // namespace

std::optional<int> first_clear(std::span<const Carried> carried, std::span<const Nudge> nudges, std::int64_t budget) {
  for (const Carried& each : carried) {
    if (each.side < 0 || each.side > 1 || each.first_link < 0 ||
        each.first_link > std::ssize(each.encounter.bodies[each.side].chain)) {
      throw std::invalid_argument("A nudge must carry one of the two bodies, from a link of its chain.");
    }
  }
  for (const Nudge& nudge : nudges) {
    if (!(nudge.scale > 0 && std::isfinite(nudge.scale) && nudge.shift.allFinite())) {
      throw std::invalid_argument("A nudge must be finite, and its scale positive.");
    }
  }
  const std::int64_t search_budget = budget / kSearchShare;
  std::list<Witness> witnesses;  // the latest to rule a nudge out comes first
  size_t suspect = 0;            // likewise among the encounters
  const auto clears = [&](const Nudge& nudge) {
    const Map map = as_map(nudge);
    for (auto witness = witnesses.begin(); witness != witnesses.end(); ++witness) {
      --budget;
      if (!witness->recurs(map)) continue;
      witnesses.splice(witnesses.begin(), witnesses, witness);
      return false;
    }
    for (size_t tried = 0; tried < carried.size(); ++tried, suspect = (suspect + 1) % carried.size()) {
      const Finding finding = find_contacts(nudged(carried[suspect], nudge), 1, search_budget);
      budget -= finding.steps;
      for (const Contact& contact : finding.contacts) witnesses.emplace_front(carried[suspect], contact);
      if (!finding.finished || !finding.contacts.empty()) return false;
    }
    return true;
  };
  for (int index = 0; index < std::ssize(nudges) && budget > 0; ++index) {
    if (clears(nudges[index])) return index;
  }
  return {};
}

}  // namespace kitbash::collision
