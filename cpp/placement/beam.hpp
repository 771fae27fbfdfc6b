// A beam search for the cheapest layouts that together give each part a socket of its own.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "placement/boxes.hpp"

namespace kitbash {

struct BeamCosts {
  double crowding;  // for a box that lies wholly in another
  double loose;     // the share of a box that may lie in another for free
  double hidden;    // the most for a box that lies wholly behind the other layout's cover
  double unplaced;  // for a part that gets no socket
};

// Sockets that are taken together or not at all.
struct SocketLayout {
  std::vector<int> groups;      // for each socket, the group of interchangeable parts that may take it
  std::vector<Room> rooms;      // that they take
  std::array<double, 4> cover;  // a plane's outward normal and minus its height, or zero if it hides nothing
};

struct Selection {
  double cost;
  std::vector<int> layouts;  // in the order that they were taken
  std::vector<int> left;     // how many copies of each part are still to be placed
};

class Beam {
 public:
  // `counts` has the copies of each part, and `groups` the parts in each group. Throws std::invalid_argument on an
  // index that is out of range, a negative count, or a layout with no socket.
  Beam(std::vector<int> counts, std::vector<std::vector<int>> groups, std::vector<SocketLayout> layouts,
       BeamCosts costs);

  // Up to `width` whole selections, the cheapest first, given the cost of each layout. Each step places the first part
  // that is left, or leaves it out, and keeps `width` partial selections. The result does not depend on the threads.
  std::vector<Selection> search(std::span<const double> costs, std::size_t width);

 private:
  struct Step;

  bool take(int layout, std::vector<int>& left) const;
  std::vector<Step> steps_from(const Selection& from, std::span<const double> costs, std::span<const double> least,
                               std::span<const double> ceilings, std::size_t most) const;
  std::vector<Selection> taken(const std::vector<Step>& steps, std::size_t width) const;
  double crowding(const SocketLayout& first, const SocketLayout& second) const;
  void measure_crowding(std::span<const Selection> beam);

  std::vector<int> counts_;
  std::vector<std::vector<int>> groups_;
  std::vector<SocketLayout> layouts_;
  BeamCosts costs_;
  std::vector<std::vector<int>> serving_;     // for each part, the layouts that have a socket for it
  std::vector<std::vector<double>> crowded_;  // for each layout that has been taken, what it adds to each other's cost
};

}  // namespace kitbash
