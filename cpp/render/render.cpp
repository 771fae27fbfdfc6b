#include "render/render.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "parallel/pool.hpp"
#include "render/scan.hpp"
#include "render/shadow_map.hpp"

namespace kitbash::render {
namespace {

using Eigen::Array3f;
using Eigen::Vector3d;
using Eigen::Vector3f;

constexpr int kMostSamples = 4, kMostPixels = 16384, kMostTexels = 4096;  // along a side
constexpr float kFarthest = 1e12f;                                        // squares of lengths must fit a float
constexpr int kGround = -1;

// The samples of one pixel that see the same face, shaded once.
struct Fragment {
  int x;
  int face;
  float share;  // of the pixel, darkened in creases
  Vector3f point, normal;
  Array3f albedo, glow;
  float light = 0, unshadowed = 0;
};

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// From a table by the square root, which is close to the curve itself.
std::uint8_t to_srgb(float linear) {
  constexpr int kSteps = 8191;
  static const auto table = [] {
    std::array<std::uint8_t, kSteps + 1> levels;
    for (int i = 0; i <= kSteps; ++i) {
      const float value = float(i * i) / (kSteps * kSteps);
      levels[i] = 255 * (value < 0.0031308f ? 12.92f * value : 1.055f * std::pow(value, 1 / 2.4f) - 0.055f) + 0.5f;
    }
    return levels;
  }();
  return table[int(kSteps * std::sqrt(linear > 0 ? std::min(linear, 1.0f) : 0) + 0.5f)];
}

// The barycentric weights of a sample (x, y, 1), from the inverse of a face's projected corners.
Vector3f weights_at(const Eigen::Matrix3d& inverse, const Vector3d& sample) {
  Vector3d solved = inverse * sample;
  solved /= solved.sum();
  return solved.allFinite() ? Vector3f(solved.cast<float>().cwiseMax(0).cwiseMin(1)) : Vector3f::UnitX();
}

class Renderer {
 public:
  Renderer(const Soup& soup, const Shot& shot)
      : soup_(soup),
        shot_(shot),
        columns_(shot.width * shot.samples),
        rows_(shot.height * shot.samples),
        camera_(Vector3d(shot.samples, shot.samples, 1).asDiagonal() * shot.camera),
        to_ray_(camera_.leftCols<3>().inverse()),
        eye_(-to_ray_ * camera_.col(3)),
        faces_(static_cast<std::size_t>(columns_) * rows_, kGround),
        nearness_(faces_.size(), 0),
        shadows_(shot.lights.size()) {
    for (std::size_t face = 0; face < soup.count; ++face) {
      if (soup.alpha(face) < kOpaque) continue;
      bounds_.extend(soup.corners(face).rowwise().minCoeff()).extend(soup.corners(face).rowwise().maxCoeff());
    }
    if (bounds_.isEmpty()) bounds_.extend(Vector3f::Zero());
    parallel_for(shadows_.size() + 1, [&](std::size_t job) {
      if (job == 0) return find_visible_faces();
      shadows_[job - 1].draw(soup, bounds_, shot.lights[job - 1].direction, shot.shadow_side);
    });
  }

  void draw_row(int y, std::uint8_t* pixels) const {
    std::vector<Fragment> fragments = fragments_of_row(y);
    std::vector<Fragment*> lit;  // all but the ground that is too far off to show a shadow
    for (Fragment& fragment : fragments) {
      if (!fragment.normal.isZero(0)) lit.push_back(&fragment);
    }
    for (std::size_t i = 0; i < shadows_.size(); ++i) {
      const Light& light = shot_.lights[i];
      for (Fragment* fragment : lit) {
        const float power = light.power * fragment->normal.dot(light.direction);
        if (power <= 0) continue;
        fragment->unshadowed += power;
        fragment->light += power * shadows_[i].reach(fragment->point, fragment->normal);
      }
    }
    std::vector<Array3f> sums(shot_.width, Array3f::Zero());
    for (const Fragment& fragment : fragments) {
      sums[fragment.x] += fragment.share * (fragment.face == kGround ? ground_color(fragment) : color(fragment));
    }
    for (const Array3f& sum : sums) {
      for (const float channel : sum) *pixels++ = to_srgb(channel);
    }
  }

 private:
  Eigen::Matrix3d projected(std::size_t face) const {
    return (camera_.leftCols<3>() * soup_.corners(face).cast<double>()).colwise() + camera_.col(3);
  }

  // A translucent face takes only some of each pixel's samples, which needs no sorting.
  void find_visible_faces() {
    constexpr float kFrontLead = 1e-5f;  // of the depth: of two back-to-back faces, the one that faces the eye shows
    const int n = shot_.samples;
    for (std::size_t face = 0; face < soup_.count; ++face) {
      const auto share = [&](float alpha) { return std::ceil(alpha * n * n - 0.25f); };
      const bool varies = soup_.see_through(face);
      const float even = share(soup_.alpha(face));
      const Eigen::Matrix3d corners = projected(face);
      const Eigen::Matrix3d inverse = varies ? Eigen::Matrix3d(corners.inverse()) : corners;
      const float lead = corners.determinant() < 0 ? 1 + kFrontLead : 1;
      scan(corners, columns_, rows_, [&](int x, int y, float nearness) {
        nearness *= lead;
        const std::size_t sample = static_cast<std::size_t>(y) * columns_ + x;
        if (nearness <= nearness_[sample]) return;
        const float taken = varies ? share(soup_.alpha(face, weights_at(inverse, {x + 0.5, y + 0.5, 1}))) : even;
        if (taken < n * n && (x + y) % n * n + x % n >= taken) return;
        nearness_[sample] = nearness;
        faces_[sample] = static_cast<int>(face);
      });
    }
  }

  // Gaps too fine for the shadow maps, as round a door, are darkened where a sample lies behind those a pixel away.
  // 1 / depth is linear over a plane, so a flat face is left alone at any slant.
  float crease(int x, int y) const {
    constexpr float kDarkest = 0.55f, kFullAt = 0.002f;  // the share of light lost, at this share of the depth
    const int n = shot_.samples;
    if (x < n || y < n || x + n >= columns_ || y + n >= rows_) return 1;
    const float* at = &nearness_[static_cast<std::size_t>(y) * columns_ + x];
    const float hollow = std::max(at[-n] + at[n], at[-n * columns_] + at[n * columns_]) / at[0] - 2;
    return 1 - kDarkest * std::clamp(hollow / kFullAt, 0.0f, 1.0f);
  }

  std::vector<Fragment> fragments_of_row(int y) const {
    const int n = shot_.samples;
    std::vector<Fragment> fragments;
    fragments.reserve(2 * shot_.width);
    for (int x = 0; x < shot_.width; ++x) {
      const std::size_t first = fragments.size();
      for (int sample = 0; sample < n * n; ++sample) {
        const int column = x * n + sample % n, row = y * n + sample / n;
        const int face = faces_[static_cast<std::size_t>(row) * columns_ + column];
        auto same = std::find_if(fragments.begin() + first, fragments.end(), [&](auto& f) { return f.face == face; });
        if (same == fragments.end()) same = fragments.insert(same, seen(face, Vector3d(column + 0.5, row + 0.5, 1), x));
        same->share += (face == kGround ? 1 : crease(column, row)) / static_cast<float>(n * n);
      }
    }
    return fragments;
  }

  Fragment seen(int face, const Vector3d& sample, int x) const {
    const Vector3d ray = to_ray_ * sample;
    if (face == kGround) {
      const double distance = (shot_.floor - eye_.z()) / ray.z();
      const Vector3f point = (eye_ + distance * ray).cast<float>();
      const bool shaded = distance > 0 && fade(point) > 0;
      return {x, face, 0, point, Vector3f(0, 0, shaded), Array3f::Ones(), Array3f::Zero()};
    }
    const Vector3f weights = weights_at(projected(face).inverse(), sample);
    const auto corners = soup_.corners(face);
    const std::size_t index = face;
    Vector3f normal = (Eigen::Map<const Eigen::Matrix3f>(soup_.normals + 9 * index) * weights).normalized();
    const Vector3f flat = (corners.col(1) - corners.col(0)).cross(corners.col(2) - corners.col(0));
    if ((flat.dot(normal) > 0) == (flat.dot(ray.cast<float>()) > 0)) normal = -normal;  // the side that the eye sees
    Array3f albedo = Eigen::Map<const Eigen::Matrix<float, 4, 3>>(soup_.colors + 12 * index).topRows<3>() * weights;
    albedo *= soup_.texel(index, 0, weights).head<3>();
    const Array3f glow = Array3f(soup_.finishes + 5 * index + 2) * soup_.texel(index, 1, weights).head<3>();
    return {x, face, 0, corners * weights, normal, albedo, glow};
  }

  // How much of its shadow the ground shows: all of it under the object, and none a little way off or at the edge
  // of the image, so that images side by side have no seam.
  float fade(const Vector3f& point) const {
    constexpr float kReach = 0.4f;  // of the object's diagonal
    const Vector3f level(point.x(), point.y(), bounds_.min().z());
    const float left = std::max(0.0f, 1 - bounds_.exteriorDistance(level) / (kReach * bounds_.diagonal().norm()));
    constexpr double kBorder = 0.1;  // of the image
    const Eigen::Array2d at = (shot_.camera * point.cast<double>().homogeneous()).hnormalized().array() /
                              Eigen::Array2d(shot_.width, shot_.height);
    return left * left * static_cast<float>(std::min(1.0, at.min(1 - at).minCoeff() / kBorder));
  }

  Array3f ground_color(const Fragment& fragment) const {
    constexpr float kDarkest = 0.72f;
    if (fragment.unshadowed <= 0) return shot_.background.array();
    return shot_.background.array() *
           (1 - kDarkest * fade(fragment.point) * (1 - fragment.light / fragment.unshadowed));
  }

  // Diffuse light from the lamps, a fill from the eye that stands in for bounces, and a reflection of a plain studio.
  Array3f color(const Fragment& fragment) const {
    constexpr float kAmbient = 0.11f, kFill = 0.22f;
    const float* finish = soup_.finishes + 5 * static_cast<std::size_t>(fragment.face);
    const float metallic = finish[0], gloss = 1 - finish[1];
    const Vector3f view = (eye_.cast<float>() - fragment.point).normalized();
    const float facing = std::clamp(fragment.normal.dot(view), 0.0f, 1.0f);
    const float rise = 2 * facing * fragment.normal.z() - view.z();  // of the mirrored ray
    const float open = fragment.unshadowed > 0 ? fragment.light / fragment.unshadowed : 0.5f;
    const float studio = (0.3f + 0.7f * open) * (0.75f + 0.7f * gloss * std::clamp(2 * rise + 0.5f, -1.0f, 1.0f));
    const float grazing = (1 - facing) * (1 - facing);
    const float sheen = gloss * (0.03f + 0.35f * grazing * grazing);
    const float diffuse = fragment.light + kAmbient + kFill * facing;
    return fragment.albedo * ((1 - metallic) * diffuse + metallic * studio) + sheen * studio + fragment.glow;
  }

  const Soup& soup_;
  const Shot& shot_;
  int columns_, rows_;  // of samples
  Eigen::Matrix<double, 3, 4> camera_;
  Eigen::Matrix3d to_ray_;
  Vector3d eye_;
  std::vector<int> faces_;
  std::vector<float> nearness_;  // 1 / depth
  std::vector<ShadowMap> shadows_;
  Eigen::AlignedBox3f bounds_;
};

}  // namespace

void validate(const Soup& soup, const Shot& shot) {
  const auto finite = [&](const float* values, std::size_t each) {
    return std::all_of(values, values + each * soup.count, [](float value) { return std::abs(value) < kFarthest; });
  };
  require(finite(soup.positions, 9) && finite(soup.normals, 9) && finite(soup.colors, 12) && finite(soup.uvs, 6) &&
              finite(soup.finishes, 5),
          "the triangles and their attributes must be finite");
  require(std::all_of(soup.textures, soup.textures + 2 * soup.count,
                      [&](int index) {
                        return index == -1 || (index >= 0 && index < soup.texture_count && soup.texture_side);
                      }),
          "a texture index is out of range");
  require(std::min({shot.width, shot.height, shot.samples}) > 0 && std::max(shot.width, shot.height) <= kMostPixels &&
              shot.samples <= kMostSamples && shot.shadow_side > 4 && shot.shadow_side <= kMostTexels,
          "the size of the image, of its pixels or of the shadow maps is out of range");
  require(shot.camera.allFinite() && std::isnormal(shot.camera.leftCols<3>().determinant()),
          "the camera must be finite and invertible");
  require(std::ranges::all_of(shot.lights, [](const Light& light) { return light.direction.isUnitary(1e-3f); }),
          "the lights' directions must be unit vectors");
}

void render(const Soup& soup, const Shot& shot, std::uint8_t* image) {
  const Renderer renderer(soup, shot);
  const std::size_t stride = 3 * static_cast<std::size_t>(shot.width);
  parallel_for(shot.height, [&](std::size_t y) { renderer.draw_row(static_cast<int>(y), &image[stride * y]); });
}

}  // namespace kitbash::render
