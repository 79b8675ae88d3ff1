#include "case/toml/document.hpp"

#include <fmt/format.h>
#include <sbpsat/error.hpp>
#include <sbpsat/text.hpp>

#include <algorithm>
#include <array>
#include <charconv>

namespace sbpsat::cases {
namespace {

std::string plain_text(std::string_view bytes) {
  std::string text = to_utf8(bytes);
  while (!text.empty() && (text.back() == '\x1A' || text.back() == '\0'))
    text.pop_back();  // DOS's end of file
  for (std::size_t i = 0; i < text.size(); ++i)
    if (text[i] == '\r' && text[i + 1] != '\n') text[i] = text[i + 1] == '\r' ? ' ' : '\n';
  // Text from a web page has no-break spaces, which TOML allows only within quotes.
  std::string plain;
  char quote = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    quote = c == '\n' || c == quote ? '\0' : quote == 0 && (c == '"' || c == '\'') ? c : quote;
    const bool is_space = quote == 0 && text.compare(i, 2, "\u00A0") == 0;
    plain += is_space ? ' ' : c;
    if (is_space) ++i;
  }
  return plain;
}

/// toml++ recurses on dotted keys, and does not bound that.
void require_shallow_keys(std::string_view text, const std::string& origin) {
  int dots = 0;
  for (const char c : text) {
    dots = c == '.' ? dots + 1 : std::string_view("\n,=*+()").find(c) != std::string_view::npos ? 0 : dots;
    if (dots > 200) throw InputError(origin + ": a key is nested more than 200 deep");
  }
}

/// The key as the table spells it.
std::string spelling(const toml::table& table, const std::string& key) {
  std::vector<std::string> keys;
  for (const auto& entry : table) keys.emplace_back(entry.first.str());
  try {
    return keys[find_name(key, keys, "key")];
  } catch (const InputError&) {
    return key;
  }
}

toml::table parse_value(const std::string& text) {
  try {
    if (toml::table parsed = toml::parse("value = " + text); parsed.size() == 1) return parsed;
  } catch (const toml::parse_error&) {  // then it is a string
  }
  return toml::table{{"value", text}};
}

void apply_setting(toml::table& root, const std::string& setting) {
  const auto fail = [&](const std::string& cause) {
    throw InputError(fmt::format("--set {}: {}", setting, cause));
  };
  require_shallow_keys(setting, "--set");
  const std::size_t equals = setting.find('=');
  std::vector<std::string> keys(1);
  for (const char c : setting.substr(0, equals)) {
    if (c == '.' || c == '[') keys.emplace_back();
    if (c != '.' && c != '[' && c != ']' && c != ' ') keys.back() += c;
  }
  if (equals == std::string::npos || std::count(keys.begin(), keys.end(), "") > 0)
    fail("expected table.key=value");
  const toml::table value = parse_value(setting.substr(equals + 1));

  toml::node* node = &root;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const bool is_last = i + 1 == keys.size();
    if (toml::table* table = node->as_table()) {
      const bool is_definition = i == 1 && keys[0] == "define";  // there k and K may be two names
      const std::string key = is_definition ? keys[i] : spelling(*table, keys[i]);
      if (is_last) table->insert_or_assign(key, *value.get("value"));
      node = &table->insert(key, toml::table{}).first->second;
      const std::array<std::string, 3> sources{"file", "rectangle", "box"};
      if (i == 1 && keys[0] == "mesh" && std::count(sources.begin(), sources.end(), key) > 0)
        for (const std::string& other : sources)
          if (other != key) table->erase(spelling(*table, other));
    } else if (toml::array* array = node->as_array()) {
      std::size_t index = array->size();
      const char* last = keys[i].data() + keys[i].size();
      if (std::from_chars(keys[i].data(), last, index).ptr != last || index >= array->size())
        fail(fmt::format("'{}' is a list of {}, so a number from 0 must follow it", keys[i - 1],
                         array->size()));
      if (is_last)
        value.get("value")->visit([&](const auto& given) {
          array->replace(array->cbegin() + static_cast<std::ptrdiff_t>(index), given);
        });
      node = array->get(index);
    } else {
      fail(fmt::format("'{}' is not a table", keys[i - 1]));
    }
  }
}

}  // namespace

toml::table parse_document(std::string_view bytes, const std::string& path,
                           const std::vector<std::string>& settings) {
  const std::string text = plain_text(bytes);
  require_shallow_keys(text, path);
  toml::table root;
  try {
    root = toml::parse(text, path);
  } catch (const toml::parse_error& error) {
    const bool has_backslash = error.description().find("escape") != std::string_view::npos ||
                               error.description().find("unicode") != std::string_view::npos;
    throw InputError(fmt::format("{}, line {}, column {}: {}{}", path, error.source().begin.line,
                                 error.source().begin.column, error.description(),
                                 has_backslash ? "; write a path with / or in 'single quotes'" : ""));
  }
  for (const std::string& setting : settings) apply_setting(root, setting);
  return root;
}

}  // namespace sbpsat::cases
