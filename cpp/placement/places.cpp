#include "placement/places.hpp"

#include <algorithm>
#include <memory>

#include "geometry/queries.hpp"
#include "parallel/pool.hpp"

namespace kitbash {
namespace {

// A placement, as the one that others are compared with.
class Place {
 public:
  Place(const Landmarks& part, const Affine& transform) : part_(&part), to_box_((transform * part.box).inverse()) {
    for (int i = 0; i < 2; ++i) points_[i] = transform * part.points[i];
  }

  double difference(const Affine& other) const {
    double most = 0;
    for (int i = 0; i < 2; ++i)
      most = greater(most, max_norm(to_box_.linear * (other * part_->points[i] - points_[i])));
    const Mat3<double> m = to_box_.linear * other.linear * part_->box.linear;
    const Vec3d x = m * Vec3d{m.x.x, m.y.x, m.z.x} - Vec3d{1, 0, 0},
                y = m * Vec3d{m.x.y, m.y.y, m.z.y} - Vec3d{0, 1, 0},
                z = m * Vec3d{m.x.z, m.y.z, m.z.z} - Vec3d{0, 0, 1};
    return greater(most, greater(max_norm(x), greater(max_norm(y), max_norm(z))) / 2);
  }

 private:
  const Landmarks* part_;
  Affine to_box_;
  std::array<Vec3d, 2> points_;
};

}  // namespace

void place_differences(const Landmarks& part, const Matrix4& transform, std::span<const Matrix4> others,
                       double* differences) {
  const Place place(part, Affine::of(transform));
  for (const Matrix4& other : others) *differences++ = place.difference(Affine::of(other));
}

std::vector<std::int64_t> distinct_places(const Landmarks& part, std::span<const Matrix4> transforms, double tolerance,
                                          std::size_t most) {
  std::vector<std::int64_t> kept;
  std::vector<Place> places;
  for (std::size_t i = 0; i < transforms.size() && kept.size() < most; ++i) {
    const Affine transform = Affine::of(transforms[i]);
    const auto is_same = [&](const Place& place) { return place.difference(transform) < tolerance; };
    if (std::any_of(places.begin(), places.end(), is_same)) continue;
    kept.push_back(static_cast<std::int64_t>(i));
    places.emplace_back(part, transform);
  }
  return kept;
}

void crossing_shares(const Bvh& bvh, std::span<const Matrix4> transforms, std::span<const Vec3d> starts,
                     const Vec3d* ends, double* shares) {
  parallel_for(transforms.size(), [&](std::size_t k) {
    const Affine transform = Affine::of(transforms[k]);
    std::vector<Vec3d> from, to;
    for (std::size_t i = 0; i < starts.size(); ++i)
      from.push_back(transform * starts[i]), to.push_back(transform * ends[i]);
    const auto crossed = std::make_unique<bool[]>(starts.size());
    cross_segments(bvh, from, to.data(), crossed.get());
    shares[k] = double(std::count(crossed.get(), crossed.get() + starts.size(), true)) / double(starts.size());
  });
}

}  // namespace kitbash
