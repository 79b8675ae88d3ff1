#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <string_view>

#include "support/message.hpp"

namespace sbpsat::detail {

/// Reads the numbers of a Gmsh file, as text or as binary, and knows where it is.
class GmshCursor {
 public:
  explicit GmshCursor(std::string_view bytes) : bytes_(bytes) {}

  /// Reads the integer 1 that follows a binary file's header, and with it the byte order.
  void detect_binary(int size_width) {
    size_width_ = size_width;
    has_binary_ = true;
    skip_line();
    const auto one = raw<std::int32_t>();
    if (one != 1 && one != 1 << 24) fail("the binary header is damaged");
    swapped_ = one != 1;
  }

  /// In a binary file, the binary data start on the next line.
  void begin_data() {
    if (has_binary_) skip_line();
    binary_ = has_binary_;
  }
  bool binary() const { return binary_; }

  /// The name of the next section, or nothing at the end of the file.
  std::string_view open_section() {
    section_ = {};
    for (skip_space(); at_ < bytes_.size() && bytes_[at_] != '$'; skip_space()) skip_line();
    if (at_ < bytes_.size()) section_ = word().substr(1);
    return section_;
  }

  void close_section() {
    binary_ = false;
    const std::string_view found = word();
    if (found != end_mark())
      fail("expected ", end_mark(), " but found '", printable(found), "': a count is wrong");
  }

  void skip_section() {
    binary_ = false;
    const std::size_t end = bytes_.find(end_mark(), at_);
    if (end == std::string_view::npos) truncated();
    at_ = end + end_mark().size();
  }

  int integer() { return binary_ ? raw<std::int32_t>() : parse<int>("a whole number"); }
  double real() { return binary_ ? raw<double>() : parse<double>("a number"); }
  /// What the format calls size_t.
  std::int64_t size() {
    return !binary_           ? parse<std::int64_t>("a whole number")
           : size_width_ == 4 ? raw<std::uint32_t>()
                              : raw<std::int64_t>();
  }

  /// Checks a number of records, each of at least `values` numbers, against the rest of the file.
  std::int64_t fitting(std::int64_t count, int values) const {
    if (count < 0 ||
        static_cast<std::uint64_t>(count) > (bytes_.size() - at_) / (2 * static_cast<std::size_t>(values)))
      fail("the count ", count,
           " cannot fit in the rest of the file: it is truncated, or the count is wrong");
    return count;
  }
  std::int64_t count(int values) { return fitting(size(), values); }

  std::string_view word() {
    skip_space();
    if (at_ == bytes_.size()) truncated();
    const std::size_t first = at_;
    while (at_ < bytes_.size() && !is_space(bytes_[at_])) ++at_;
    return bytes_.substr(first, at_ - first);
  }

  /// Takes the next word if it is `expected`.
  bool accept(std::string_view expected) {
    skip_space();
    if (bytes_.substr(at_, expected.size()) != expected) return false;
    at_ += expected.size();
    return true;
  }

  std::string_view rest_of_line() {
    const std::size_t first = at_;
    at_ = std::min(bytes_.find_first_of("\r\n", at_), bytes_.size());
    return bytes_.substr(first, at_ - first);
  }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    const std::string_view read = bytes_.substr(0, at_);
    const auto line =
        1 + std::max(std::count(read.begin(), read.end(), '\n'), std::count(read.begin(), read.end(), '\r'));
    refuse(has_binary_ ? message("byte ", at_) : message("line ", line), section_.empty() ? "" : ", in $",
           printable(section_), ": ", parts...);
  }

  static std::string printable(std::string_view text) {
    std::string shown(text.substr(0, 40));
    std::replace_if(
        shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
    return shown;
  }

 private:
  static bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
  std::string end_mark() const { return "$End" + std::string(section_); }
  [[noreturn]] void truncated() const { fail("the file ends too soon: it is truncated"); }

  void skip_space() {
    while (at_ < bytes_.size() && is_space(bytes_[at_])) ++at_;
  }

  void skip_line() {
    rest_of_line();
    if (at_ < bytes_.size() && bytes_[at_] == '\r') ++at_;
    if (at_ < bytes_.size() && bytes_[at_] == '\n') ++at_;
  }

  template <class Number>
  Number parse(const char* expected) {
    const std::string_view text = word();
    Number value{};
    const char* last = text.data() + text.size();
    const auto [end, status] = std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), last, value);
    if (status != std::errc() || end != last)
      fail("expected ", expected, " but found '", printable(text), "'");
    return value;
  }

  template <class Number>
  Number raw() {
    if (bytes_.size() - at_ < sizeof(Number)) truncated();
    std::array<char, sizeof(Number)> copy;
    std::memcpy(copy.data(), bytes_.data() + at_, copy.size());
    at_ += copy.size();
    if (swapped_) std::reverse(copy.begin(), copy.end());
    Number value;
    std::memcpy(&value, copy.data(), copy.size());
    return value;
  }

  std::string_view bytes_, section_;
  std::size_t at_ = 0;
  int size_width_ = 8;
  bool has_binary_ = false, binary_ = false, swapped_ = false;
};

}  // namespace sbpsat::detail
