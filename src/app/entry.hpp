#pragma once

#include <fmt/format.h>
#include <toml++/toml.h>
#include <sbpsat/text.hpp>

#include <climits>

#include "app/case.hpp"
#include "app/located.hpp"
#include "expression/parser.hpp"

namespace sbpsat::app {

/// A value of a case file, which may be absent. It knows its place, and throws InputError if it is not
/// what it is read as.
class Entry {
 public:
  /// What an expression may depend on.
  enum class Of { nothing, position, position_and_time, position_and_normal, everything };

  Entry(const toml::node* node, std::string key, const std::string& path, expression::Definitions& names)
      : node_(node), key_(std::move(key)), path_(&path), names_(&names) {}

  explicit operator bool() const { return node_ != nullptr; }
  bool is_list() const { return *this && node_->is_array(); }
  bool is_text() const { return *this && node_->is_string(); }

  std::string place() const {
    const bool is_in_file = *this && node_->source().path && !key_.empty();
    return *path_ + (is_in_file ? fmt::format(", line {}", node_->source().begin.line) : "") +
           (key_.empty() ? "" : ": " + key_);
  }
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(place() + ": " + cause); }
  const Entry& required() const {
    if (!*this) fail("is missing");
    return *this;
  }

  std::vector<std::pair<std::string, Entry>> members() const {
    std::vector<std::pair<std::string, Entry>> all;
    if (!*this) return all;
    if (!node_->is_table()) fail("must be a table");
    for (const auto& [key, value] : *node_->as_table())
      all.emplace_back(key.str(), child(&value, std::string(key.str())));
    return all;
  }

  /// The members by their proper names. Those that are not there are absent entries.
  std::map<std::string, Entry> table(const std::vector<std::string>& keys) const {
    std::map<std::string, Entry> found;
    for (const auto& member : members()) {
      const int which = located(member.second.place(), [&] { return find_name(member.first, keys, "key"); });
      if (!found.emplace(keys[which], member.second).second) member.second.fail("is given twice");
    }
    for (const std::string& key : keys) found.emplace(key, child(nullptr, key));
    return found;
  }

  /// A value that is not a list counts as a list of one.
  std::vector<Entry> items() const {
    if (!is_list()) return *this ? std::vector<Entry>{*this} : std::vector<Entry>{};
    std::vector<Entry> all;
    for (const toml::node& item : *node_->as_array())
      all.emplace_back(&item, fmt::format("{}[{}]", key_, all.size()), *path_, *names_);
    return all;
  }

  std::array<Entry, 2> pair() const {
    const auto both = required().items();
    if (both.size() != 2) fail("must be a list of two");
    return {both[0], both[1]};
  }
  Point point() const { return {pair()[0].number(), pair()[1].number()}; }

  std::string text() const {
    if (!required().is_text()) fail("must be a string, in quotes");
    return node_->as_string()->get();
  }

  std::string choice(const std::vector<std::string>& names, const std::string& fallback) const {
    if (!*this) return fallback;
    const std::string given = text();
    return names[located(place(), [&] { return find_name(given, names, "value"); })];
  }

  bool flag(bool fallback) const {
    if (*this && !node_->is_boolean()) fail("must be true or false");
    return *this ? node_->as_boolean()->get() : fallback;
  }

  /// As an expression's text.
  std::string formula() const {
    if (required().is_text()) return text();
    if (!node_->is_number()) fail("must be a number, or an expression in quotes");
    const double value = node_->is_integer() ? static_cast<double>(node_->as_integer()->get())
                                             : node_->as_floating_point()->get();
    if (!std::isfinite(value)) fail("must be finite");
    return fmt::format("{}", value);
  }

  Expression expression(Of allowed) const {
    const std::string source = formula();
    const Expression value = located(place(), [&] { return names_->parse(source); });
    if (value.uses_time() && allowed != Of::position_and_time && allowed != Of::everything)
      fail("must not depend on t: only sources and boundary values may");
    if (value.uses_normal() && allowed < Of::position_and_normal)
      fail("must not use nx or ny, which only boundary data have");
    if (value.uses_place() && allowed == Of::nothing) fail("must be a constant");
    if (!std::isfinite(value.constant().value_or(0))) fail("is not finite");
    return value;
  }
  Expression expression(Of allowed, Expression fallback) const {
    return *this ? expression(allowed) : fallback;
  }

  /// `exact` is what the word "exact" would be derived from, and `exact_key` its key.
  Value value(Of allowed, Value fallback, Expression exact, const char* exact_key) const {
    if (!*this) return fallback;
    const auto same_letter = [](char given, char lower) { return given == lower || given == lower - 32; };
    const std::string word = is_text() ? text() : "";
    if (word.size() != 5 || !std::equal(word.begin(), word.end(), "exact", same_letter))
      return {expression(allowed)};
    if (!exact) fail(fmt::format("is \"exact\", but there is no {} to derive it from", exact_key));
    return {{}, true};
  }

  double number() const { return expression(Of::nothing).constant().value_or(0); }
  double number(double fallback) const { return *this ? number() : fallback; }
  double positive(double fallback) const {
    if (*this && !(number() > 0)) fail(fmt::format("must be positive, not {}", number()));
    return number(fallback);
  }

  int integer(int fallback, int least, int most = INT_MAX) const {
    const double value = number(fallback);
    if (value != std::floor(value) || value < least || value > most)
      fail(fmt::format("must be a whole number from {} to {}, not {}", least, most, value));
    return static_cast<int>(value);
  }

 private:
  Entry child(const toml::node* node, const std::string& key) const {
    return {node, key_.empty() ? key : key_ + '.' + key, *path_, *names_};
  }

  const toml::node* node_;
  std::string key_;
  const std::string* path_;
  expression::Definitions* names_;
};

}  // namespace sbpsat::app
