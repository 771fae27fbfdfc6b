#include "render/render.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "parallel/pool.hpp"
#include "render/scan.hpp"
#include "render/shadow_map.hpp"

namespace kitbash::render {
namespace {

constexpr int kMostSamples = 4, kMostPixels = 16384, kMostTexels = 4096;  // along a side
constexpr float kFarthest = 1e12f;                                        // squares of lengths must fit a float
constexpr int kGround = -1;

// The samples of one pixel that see the same face, shaded once.
struct Fragment {
  int x;
  int face;
  float share;  // of the pixel, darkened in creases
  Vec3f point, normal;
  Vec3f albedo, glow;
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
Vec3f weights_at(const Mat3<double>& inverse, Vec3d sample) {
  const Vec3d solved = inverse * sample, shares = solved / (solved.x + solved.y + solved.z);
  const Vec3d within = lesser(greater(shares, {}), {1, 1, 1});
  return std::isfinite(shares.x + shares.y + shares.z) ? within.as<float>() : Vec3f{1, 0, 0};
}

class Renderer {
 public:
  Renderer(const Soup& soup, const Shot& shot)
      : soup_(soup),
        shot_(shot),
        columns_(shot.width * shot.samples),
        rows_(shot.height * shot.samples),
        camera_(Affine{{{double(shot.samples), 0, 0}, {0, double(shot.samples), 0}, {0, 0, 1}}, {}} * shot.camera),
        to_ray_(camera_.inverse().linear),
        eye_(camera_.inverse().shift),
        faces_(static_cast<std::size_t>(columns_) * rows_, kGround),
        nearness_(faces_.size(), 0),
        shadows_(shot.lights.size()) {
    for (std::size_t face = 0; face < soup.count; ++face) {
      if (soup.alpha(face) < kOpaque) continue;
      const auto [a, b, c] = soup.corners(face);
      bounds_.extend(a).extend(b).extend(c);
    }
    if (bounds_.empty()) bounds_.extend({});
    parallel_for(shadows_.size() + 1, [&](std::size_t job) {
      if (job == 0) return find_visible_faces();
      shadows_[job - 1].draw(soup, bounds_, shot.lights[job - 1].direction, shot.shadow_side);
    });
  }

  void draw_row(int y, std::uint8_t* pixels) const {
    std::vector<Fragment> fragments = fragments_of_row(y);
    std::vector<Fragment*> lit;  // all but the ground that is too far off to show a shadow
    for (Fragment& fragment : fragments) {
      if (max_norm(fragment.normal) > 0) lit.push_back(&fragment);
    }
    for (std::size_t i = 0; i < shadows_.size(); ++i) {
      const Light& light = shot_.lights[i];
      for (Fragment* fragment : lit) {
        const float power = light.power * dot(fragment->normal, light.direction);
        if (power <= 0) continue;
        fragment->unshadowed += power;
        fragment->light += power * shadows_[i].reach(fragment->point, fragment->normal);
      }
    }
    std::vector<Vec3f> sums(shot_.width);
    for (const Fragment& fragment : fragments) {
      sums[fragment.x] += fragment.share * (fragment.face == kGround ? ground_color(fragment) : color(fragment));
    }
    for (const Vec3f& sum : sums) {
      for (const float channel : {sum.x, sum.y, sum.z}) *pixels++ = to_srgb(channel);
    }
  }

 private:
  Mat3<double> projected(std::size_t face) const {
    const auto [a, b, c] = soup_.corners(face).as<double>();
    return {camera_ * a, camera_ * b, camera_ * c};
  }

  // A translucent face takes only some of each pixel's samples, which needs no sorting.
  void find_visible_faces() {
    constexpr float kFrontLead = 1e-5f;  // of the depth: of two back-to-back faces, the one that faces the eye shows
    const int n = shot_.samples;
    for (std::size_t face = 0; face < soup_.count; ++face) {
      const auto share = [&](float alpha) { return std::ceil(alpha * n * n - 0.25f); };
      const bool varies = soup_.see_through(face);
      const float even = share(soup_.alpha(face));
      const Mat3<double> corners = projected(face);
      const Mat3<double> inverse = varies ? corners.inverse() : corners;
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
        if (same == fragments.end()) same = fragments.insert(same, seen(face, {column + 0.5, row + 0.5, 1}, x));
        same->share += (face == kGround ? 1 : crease(column, row)) / static_cast<float>(n * n);
      }
    }
    return fragments;
  }

  Fragment seen(int face, const Vec3d& sample, int x) const {
    const Vec3d ray = to_ray_ * sample;
    if (face == kGround) {
      const double distance = (shot_.floor - eye_.z) / ray.z;
      const Vec3f point = (eye_ + distance * ray).as<float>();
      const bool shaded = distance > 0 && fade(point) > 0;
      return {x, face, 0, point, {0, 0, float(shaded)}, {1, 1, 1}, {}};
    }
    const Vec3f weights = weights_at(projected(face).inverse(), sample);
    const auto corners = soup_.corners(face);
    const std::size_t index = face;
    Vec3f normal = normalized(columns_at(soup_.normals + 9 * index) * weights);
    const Vec3f flat = cross(corners.y - corners.x, corners.z - corners.x);
    if ((dot(flat, normal) > 0) == (dot(flat, ray.as<float>()) > 0)) normal = -normal;  // the side that the eye sees
    const Vec3f tint = columns_at(soup_.colors + 12 * index, 4) * weights;
    const Vec3f albedo = product(tint, soup_.texel(index, 0, weights).color);
    const Vec3f glow = product(vector_at(soup_.finishes + 5 * index + 2), soup_.texel(index, 1, weights).color);
    return {x, face, 0, corners * weights, normal, albedo, glow};
  }

  // How much of its shadow the ground shows: all of it under the object, and none a little way off or at the edge
  // of the image, so that images side by side have no seam.
  float fade(const Vec3f& point) const {
    constexpr float kReach = 0.4f;  // of the object's diagonal
    const Vec3f level{point.x, point.y, bounds_.low.z};
    const float left = std::max(0.0f, 1 - bounds_.distance(level) / (kReach * norm(bounds_.sides())));
    constexpr double kBorder = 0.1;  // of the image
    const Vec3d at = shot_.camera * point.as<double>();
    const double x = at.x / at.z / shot_.width, y = at.y / at.z / shot_.height;
    return left * left * static_cast<float>(std::min({kBorder, x, y, 1 - x, 1 - y}) / kBorder);
  }

  Vec3f ground_color(const Fragment& fragment) const {
    constexpr float kDarkest = 0.72f;
    if (fragment.unshadowed <= 0) return shot_.background;
    return (1 - kDarkest * fade(fragment.point) * (1 - fragment.light / fragment.unshadowed)) * shot_.background;
  }

  // Diffuse light from the lamps, a fill from the eye that stands in for bounces, and a reflection of a plain studio.
  Vec3f color(const Fragment& fragment) const {
    constexpr float kAmbient = 0.11f, kFill = 0.22f;
    const float* finish = soup_.finishes + 5 * static_cast<std::size_t>(fragment.face);
    const float metallic = finish[0], gloss = 1 - finish[1];
    const Vec3f view = normalized(eye_.as<float>() - fragment.point);
    const float facing = std::clamp(dot(fragment.normal, view), 0.0f, 1.0f);
    const float rise = 2 * facing * fragment.normal.z - view.z;  // of the mirrored ray
    const float open = fragment.unshadowed > 0 ? fragment.light / fragment.unshadowed : 0.5f;
    const float studio = (0.3f + 0.7f * open) * (0.75f + 0.7f * gloss * std::clamp(2 * rise + 0.5f, -1.0f, 1.0f));
    const float grazing = (1 - facing) * (1 - facing);
    const float sheen = gloss * (0.03f + 0.35f * grazing * grazing);
    const float diffuse = fragment.light + kAmbient + kFill * facing;
    return ((1 - metallic) * diffuse + metallic * studio) * fragment.albedo + sheen * studio * Vec3f{1, 1, 1} +
           fragment.glow;
  }

  const Soup& soup_;
  const Shot& shot_;
  int columns_, rows_;  // of samples
  Affine camera_;
  Mat3<double> to_ray_;
  Vec3d eye_;
  std::vector<int> faces_;
  std::vector<float> nearness_;  // 1 / depth
  std::vector<ShadowMap> shadows_;
  Bounds<float> bounds_;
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
  require(std::isfinite(norm(shot.camera.shift)) && std::isnormal(shot.camera.linear.determinant()),
          "the camera must be finite and invertible");
  require(
      std::ranges::all_of(shot.lights, [](const Light& light) { return std::abs(norm(light.direction) - 1) < 1e-3f; }),
      "the lights' directions must be unit vectors");
}

void render(const Soup& soup, const Shot& shot, std::uint8_t* image) {
  const Renderer renderer(soup, shot);
  const std::size_t stride = 3 * static_cast<std::size_t>(shot.width);
  parallel_for(shot.height, [&](std::size_t y) { renderer.draw_row(static_cast<int>(y), &image[stride * y]); });
}

}  // namespace kitbash::render
