// Words and numbers from the lines of a text mesh file.
#pragma once

#include <charconv>
#include <cmath>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <string_view>

#include "parallel/pool.hpp"

namespace kitbash::formats {

inline constexpr size_t kBetweenChecks = 1 << 16;  // lines or corners between looks for Ctrl-C: a few milliseconds

// Lines end in LF, CR or CR LF. A backslash continues a line, and a word that starts with # ends it.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : at_(text.data()), end_(text.data() + text.size()) {}

  bool done() const { return at_ == end_; }
  size_t line() const { return line_; }

  // The next word on this line; empty at the line's end.
  std::string_view word() {
    skip_blanks();
    const char* start = at_;
    if (at_ != end_ && *at_ == '#') return {};
    while (at_ != end_ && !is_gap(*at_) && !continues()) ++at_;
    return {start, static_cast<size_t>(at_ - start)};
  }

  // What is left of this line, trimmed.
  std::string_view rest() {
    skip_blanks();
    const char* start = at_;
    while (at_ != end_ && !is_break(*at_)) ++at_;
    const char* stop = at_;
    while (stop != start && is_gap(stop[-1])) --stop;
    return {start, static_cast<size_t>(stop - start)};
  }

  void next_line() {
    while (at_ != end_ && !is_break(*at_)) ++at_;
    if (at_ == end_) return;
    if (*at_++ == '\r' && at_ != end_ && *at_ == '\n') ++at_;
    if (++line_ % kBetweenChecks == 0) check_interrupt();
  }

  // `text` as a number, which may be infinite or NaN.
  double number(std::string_view text) const {
    if (text.empty()) fail("a number is missing");
    const char* first = text.data() + (text.front() == '+');
    const char* last = text.data() + text.size();
    double value = 0;
#ifdef __cpp_lib_to_chars
    const auto [stop, error] = std::from_chars(first, last, value);
    if (stop == last && error == std::errc()) return value;
#endif
    // Out of range, or a standard library without from_chars for doubles.
    const std::string copy(first, last);
    if (copy.find(',') != std::string::npos) fail(quoted(text) + " has a comma: write numbers with a decimal point");
    char* reached = nullptr;
    value = std::strtod(copy.c_str(), &reached);
    if (copy.empty() || reached != copy.c_str() + copy.size()) fail(quoted(text) + " is not a number");
    return value;
  }

  double finite_number(std::string_view text) const {
    const double value = number(text);
    if (!std::isfinite(value)) fail("the coordinate " + quoted(text) + " is not finite");
    return value;
  }

  [[noreturn]] void fail(const std::string& what) const {
    throw std::invalid_argument("line " + std::to_string(line_) + ": " + what);
  }

  // The start of `text` in quotes, as printable ASCII.
  static std::string quoted(std::string_view text) {
    std::string shown(text.substr(0, 40));
    for (char& c : shown) c = c >= ' ' && c <= '~' ? c : '?';
    return "'" + shown + "'";
  }

 private:
  static bool is_break(char c) { return c == '\n' || c == '\r'; }
  static bool is_gap(char c) { return static_cast<unsigned char>(c) <= ' '; }
  bool continues() const { return *at_ == '\\' && at_ + 1 != end_ && is_break(at_[1]); }

  void skip_blanks() {
    while (at_ != end_) {
      if (continues()) {
        next_line();
      } else if (is_gap(*at_) && !is_break(*at_)) {
        ++at_;
      } else {
        break;
      }
    }
  }

  const char* at_;
  const char* end_;
  size_t line_ = 1;
};

// Whether `word` is the lower-case `keyword`, in any letter case.
inline bool is_keyword(std::string_view word, std::string_view keyword) {
  if (word.size() != keyword.size()) return false;
  for (size_t i = 0; i < word.size(); ++i) {
    if ((word[i] >= 'A' && word[i] <= 'Z' ? word[i] + ('a' - 'A') : word[i]) != keyword[i]) return false;
  }
  return true;
}

}  // namespace kitbash::formats
