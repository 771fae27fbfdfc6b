#include "export/obj_text.hpp"

#include <charconv>
#include <cmath>
#include <cstdio>
#include <stdexcept>

namespace kitbash {
namespace {

constexpr int kUvDecimals = 6;      // a hundredth of a texel at 8,192 pixels
constexpr int kColorDecimals = 4;   // finer than 8 bits
constexpr int kNormalDecimals = 4;  // a hundredth of a degree
constexpr int kLongestLine = 256;   // characters: six numbers of at most 26 each

// Writes numbers with a fixed count of decimals through integer arithmetic, which is several times faster than printf.
class Decimal {
 public:
  explicit Decimal(int decimals) : decimals_(decimals) {
    if (decimals < 0 || decimals > 18) throw std::invalid_argument("decimals must be from 0 to 18");
    for (int i = 0; i < decimals; ++i) unit_ *= 10;
  }

  char* put(char* out, double value) const {
    if (!std::isfinite(value)) throw std::invalid_argument("a mesh holds a number that is not finite");
    *out++ = ' ';
    const double scaled = std::abs(value) * static_cast<double>(unit_) + 0.5;
    if (scaled >= 9e18) return out + std::snprintf(out, 32, "%.0e", value);  // no decimal mark for a locale to change
    const auto whole = static_cast<std::uint64_t>(scaled);
    if (value < 0 && whole) *out++ = '-';
    out = std::to_chars(out, out + 20, whole / unit_).ptr;
    if (const std::uint64_t fraction = whole % unit_) {
      std::to_chars(out, out + 20, unit_ + fraction);  // a leading 1 keeps the zeros; the point then replaces it
      *out = '.';
      out += decimals_ + 1;
      while (out[-1] == '0') --out;
    }
    return out;
  }

 private:
  int decimals_;
  std::uint64_t unit_ = 1;
};

// OBJ counts from 1.
char* put_index(char* out, std::int32_t index) { return std::to_chars(out, out + 20, std::int64_t{index} + 1).ptr; }

}  // namespace

std::string obj_text(std::span<const double> vertices, std::span<const std::int32_t> faces,
                     std::span<const double> normals, std::span<const std::int32_t> face_normals,
                     std::span<const double> uv, std::span<const double> colors, int decimals) {
  const Decimal position(decimals), coordinate(kUvDecimals), channel(kColorDecimals), direction(kNormalDecimals);
  std::string text;
  text.reserve(12 * (vertices.size() + uv.size() + colors.size()) + 8 * normals.size() + 16 * faces.size());
  char line[kLongestLine];
  const auto finish = [&](char* end) {
    *end++ = '\n';
    text.append(line, end);
  };
  line[0] = 'v';
  for (std::size_t i = 0; i < vertices.size(); i += 3) {
    char* out = line + 1;
    for (int k = 0; k < 3; ++k) out = position.put(out, vertices[i + k]);
    for (int k = 0; k < 3 && !colors.empty(); ++k) out = channel.put(out, colors[i + k]);
    finish(out);
  }
  line[1] = 't';
  for (std::size_t i = 0; i < uv.size(); i += 2) finish(coordinate.put(coordinate.put(line + 2, uv[i]), uv[i + 1]));
  line[1] = 'n';
  for (std::size_t i = 0; i < normals.size(); i += 3) {
    char* out = line + 2;
    for (int k = 0; k < 3; ++k) out = direction.put(out, normals[i + k]);
    finish(out);
  }
  line[0] = 'f';
  for (std::size_t i = 0; i < faces.size(); i += 3) {
    char* out = line + 1;
    for (int k = 0; k < 3; ++k) {
      *out++ = ' ';
      out = put_index(out, faces[i + k]);
      *out++ = '/';
      if (!uv.empty()) out = put_index(out, faces[i + k]);
      *out++ = '/';
      out = put_index(out, face_normals[i + k]);
    }
    finish(out);
  }
  return text;
}

}  // namespace kitbash
