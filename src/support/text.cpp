#include <sbpsat/error.hpp>
#include <sbpsat/text.hpp>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "support/memory.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

void append_utf8(std::string& text, char32_t code) {
  if (code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) code = 0xFFFD;
  const unsigned extra = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<unsigned, 4> lead{0x00, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead[extra] | code >> (6 * extra));
  for (unsigned i = extra; i-- > 0;) text += static_cast<char>(0x80U | (code >> (6 * i) & 0x3FU));
}

bool is_utf8(std::string_view bytes) {
  int pending = 0;
  for (const unsigned char byte : bytes) {
    const bool continues = (byte & 0xC0U) == 0x80;
    if (continues != (pending > 0) || byte == 0xC0 || byte == 0xC1 || byte > 0xF4) return false;
    pending = continues ? pending - 1 : byte < 0x80 ? 0 : byte < 0xE0 ? 1 : byte < 0xF0 ? 2 : 3;
  }
  return pending == 0;
}

std::string from_wide(std::string_view bytes, std::size_t width, bool big_endian) {
  std::string text;
  char32_t high = 0;
  for (std::size_t at = 0; at + width <= bytes.size(); at += width) {
    char32_t code = 0;
    for (std::size_t i = 0; i < width; ++i)
      code = code << 8U | static_cast<unsigned char>(bytes[at + (big_endian ? i : width - 1 - i)]);
    if (code >= 0xD800 && code < 0xDC00) {
      high = code;
      continue;
    }
    if (high != 0 && code >= 0xDC00 && code < 0xE000)
      code = 0x10000 + ((high - 0xD800) << 10U) + (code - 0xDC00);
    high = 0;
    if (at > 0 || code != 0xFEFF) append_utf8(text, code);
  }
  return text;
}

/// Lower case for the Latin-1, Greek and Cyrillic letters of UTF-8 text, whatever the locale.
std::string fold_case(std::string_view name) {
  std::string folded;
  for (std::size_t i = 0; i < name.size(); ++i) {
    const auto byte = static_cast<unsigned char>(name[i]);
    if ((byte & 0xE0U) == 0xC0 && i + 1 < name.size()) {
      const char32_t code = (byte & 0x1FU) << 6U | (static_cast<unsigned char>(name[++i]) & 0x3FU);
      const bool upper = (code >= 0xC0 && code <= 0xDE) || (code >= 0x391 && code <= 0x3A9) ||
                         (code >= 0x410 && code <= 0x42F);
      append_utf8(folded, upper ? code + 32 : code);
    } else {
      folded += static_cast<char>(byte == '_' ? '-' : byte >= 'A' && byte <= 'Z' ? byte + 32 : byte);
    }
  }
  return folded;
}

}  // namespace

std::string read_file(const std::string& path) {
  std::error_code unknown;
  if (std::filesystem::is_directory(path, unknown)) detail::refuse("cannot read ", path, ": it is a folder");
  std::ifstream file(path, std::ios::binary);
  if (!file) detail::refuse("cannot read ", path, ": ", std::strerror(errno));
  std::string bytes;
  if (const auto size = std::filesystem::file_size(path, unknown); !unknown) {
    detail::require_memory(4.0 * static_cast<double>(size), "reading " + path);
    bytes.reserve(size);
  }
  std::vector<char> chunk(1U << 16U);
  while (file.read(chunk.data(), static_cast<std::streamsize>(chunk.size())) || file.gcount() > 0)
    bytes.append(chunk.data(), file.gcount());
  if (file.bad()) detail::refuse("cannot read ", path, ": ", std::strerror(errno));
  return bytes;
}

std::string to_utf8(std::string_view bytes) {
  using namespace std::string_view_literals;
  const auto starts = [&](std::string_view mark) { return bytes.substr(0, mark.size()) == mark; };
  if (starts("\xFF\xFE\0\0"sv)) return from_wide(bytes, 4, false);
  if (starts("\0\0\xFE\xFF"sv)) return from_wide(bytes, 4, true);
  if (starts("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0)) return from_wide(bytes, 2, false);
  if (starts("\xFE\xFF") || starts("\0"sv)) return from_wide(bytes, 2, true);
  while (starts("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  if (is_utf8(bytes)) return std::string(bytes);
  constexpr std::u16string_view windows = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  std::string text;
  for (const unsigned char byte : bytes)
    append_utf8(text, byte >= 0x80 && byte < 0xA0 ? windows[byte - 0x80] : byte);
  return text;
}

int find_name(std::string_view name, const std::vector<std::string>& names, std::string_view what) {
  const auto exact = std::find(names.begin(), names.end(), name);
  if (exact != names.end()) return static_cast<int>(exact - names.begin());
  std::vector<int> alike;
  std::string list;
  for (int i = 0; i < static_cast<int>(names.size()); ++i) {
    if (fold_case(names[i]) == fold_case(name)) alike.push_back(i);
    list += (i == 0 ? "'" : ", '") + names[i] + "'";
  }
  if (alike.size() == 1) return alike[0];
  detail::refuse(alike.empty() ? "unknown " : "ambiguous ", what, " '", name, "'; ",
                 names.empty() ? "there are none" : "choose from " + list);
}

}  // namespace sbpsat
