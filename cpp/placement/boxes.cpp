#include "placement/boxes.hpp"

#include "parallel/pool.hpp"

namespace kitbash {
namespace {

constexpr int kAcross = 5, kThrough = 3;
constexpr std::size_t kPairsPerTask = 512;

Vec3d magnitudes(Vec3d v) { return {magnitude(v.x), magnitude(v.y), magnitude(v.z)}; }

Vec3d half_extent(const Mat3<double>& m) { return 0.5 * (magnitudes(m.x) + magnitudes(m.y) + magnitudes(m.z)); }

// How many of the lattice's points `map` takes into the unit cube.
int points_inside(const Affine& map) {
  const Vec3d gap = magnitudes(map.shift) - half_extent(map.linear);
  if (gap.x > 0.5 || gap.y > 0.5 || gap.z > 0.5) return 0;
  int count = 0;
  for (int i = 0; i < kAcross; ++i) {
    for (int j = 0; j < kAcross; ++j) {
      for (int k = 0; k < kThrough; ++k) {
        count += max_norm(map * Vec3d{(i + 0.5) / kAcross - 0.5, (j + 0.5) / kAcross - 0.5,
                                      (k + 0.5) / kThrough - 0.5}) < 0.5;
      }
    }
  }
  return count;
}

}  // namespace

Room::Room(const Matrix4& matrix) : box(Affine::of(matrix)), inverse(box.inverse()), reach(half_extent(box.linear)) {}

double overlap_share(const Room& first, const Room& second) {
  const Vec3d gap = magnitudes(first.box.shift - second.box.shift) - first.reach - second.reach;
  if (gap.x > 0 || gap.y > 0 || gap.z > 0) return 0;
  const int most = std::max(points_inside(second.inverse * first.box), points_inside(first.inverse * second.box));
  return most / double(kAcross * kAcross * kThrough);
}

void overlap_shares(std::span<const Matrix4> boxes, std::span<const Matrix4> others, double* shares) {
  const std::vector<Room> these(boxes.begin(), boxes.end()), those(others.begin(), others.end());
  parallel_for(these.size() * those.size(), kPairsPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      shares[i] = overlap_share(these[i / those.size()], those[i % those.size()]);
  });
}

}  // namespace kitbash
