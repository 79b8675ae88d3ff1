#pragma once

#include <fmt/format.h>
#include <toml++/toml.h>
#include <sbpsat/text.hpp>

#include <algorithm>
#include <climits>
#include <filesystem>

#include "case/spec/located.hpp"
#include "case/spec/spec.hpp"
#include "expression/parser.hpp"

namespace sbpsat::cases {

/// What the values of a case file share.
struct Context {
  const std::string& path;
  expression::Definitions names;
  std::array<std::string, 2>& objections;  ///< as in Spec
  bool has_lines = true;                   ///< as in CaseInputs
};

/// A value of a case file, which may be absent. It knows its origin, and throws InputError if it is not
/// what it is read as.
class Entry {
 public:
  /// What an expression may depend on.
  enum Of : unsigned {
    nothing = 0,
    time = expression::Node::time,
    position = expression::Node::position,
    solution = expression::Node::solution,
    nodal = position | expression::Node::nodal,  ///< or an array
    position_and_time = position | time,
    position_and_normal = position | expression::Node::normal,
    everything = position_and_normal | time,  ///< but u
  };

  Entry(const toml::node* node, std::string key, Context& context)
      : node_(node), key_(std::move(key)), context_(&context) {}

  explicit operator bool() const { return node_ != nullptr; }
  bool is_list() const { return *this && node_->is_array(); }
  bool is_table() const { return *this && node_->is_table(); }
  bool is_text() const { return *this && node_->is_string(); }

  /// And not from --set.
  bool is_in_file() const { return *this && node_->source().path && !key_.empty(); }
  /// Its line and column. Those from --set come last.
  std::pair<unsigned, unsigned> place() const {
    if (!is_in_file()) return {UINT_MAX, 0};
    return {node_->source().begin.line, node_->source().begin.column};
  }
  std::string origin() const {
    return context_->path +
           (is_in_file() && context_->has_lines ? fmt::format(", line {}", node_->source().begin.line) : "") +
           (key_.empty() ? "" : ": " + key_);
  }
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(origin() + ": " + cause); }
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
      const int which = located(member.second.origin(), [&] { return find_name(member.first, keys, "key"); });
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
      all.emplace_back(&item, fmt::format("{}[{}]", key_, all.size()), *context_);
    return all;
  }

  std::array<Entry, 2> pair() const {
    const auto both = required().items();
    if (both.size() != 2) fail("must be a list of two");
    return {both[0], both[1]};
  }
  Point point() const { return {pair()[0].number(), pair()[1].number()}; }

  /// Notes that it is written for one dimension, and how.
  void needs_dimension(int dimension, const std::string& how) const {
    if (std::string& objection = context_->objections[3 - dimension]; objection.empty())
      objection = fmt::format("{}: {}, but the mesh has {}", origin(), how,
                              dimension == 2 ? "tetrahedra" : "triangles");
  }
  /// A list with an item for each axis.
  std::vector<Entry> components() const {
    auto all = required().items();
    if (all.size() != 2 && all.size() != 3) fail("must be a list of two, or on tetrahedra of three");
    needs_dimension(static_cast<int>(all.size()),
                    all.size() == 2 ? "has two components" : "has three components");
    return all;
  }
  Point3 vector() const {
    const auto all = components();
    return {all[0].number(), all[1].number(), all.size() == 3 ? all[2].number() : 0};
  }

  std::string text() const {
    if (!required().is_text()) fail("must be a string, in quotes");
    return node_->as_string()->get();
  }

  std::string choice(const std::vector<std::string>& names, const std::string& fallback) const {
    if (!*this) return fallback;
    const std::string given = text();
    return names[located(origin(), [&] { return find_name(given, names, "value"); })];
  }

  /// The first is the default.
  template <class Value>
  Value choose(const std::vector<std::pair<std::string, Value>>& choices) const {
    std::vector<std::string> names;
    names.reserve(choices.size());
    for (const auto& each : choices) names.push_back(each.first);
    return choices[find_name(choice(names, names[0]), names, "value")].second;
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

  /// Relative to the case file. It is empty if the entry is absent.
  std::string path() const {
    if (!*this) return "";
    std::string name = text();
    if (name.empty() || name.find('\0') != std::string::npos) fail("is not a path");
    std::replace(name.begin(), name.end(), '\\', '/');
    return (std::filesystem::path(context_->path).parent_path() / name).string();
  }

  Expression expression(unsigned allowed) const {
    const std::string source = formula();
    const int reads = context_->names.reads_of_z;
    const Expression value = located(origin(), [&] { return context_->names.parse(source); });
    if (context_->names.reads_of_z > reads) needs_dimension(3, "uses z or nz");
    const unsigned wrong = value.graph->node(value.id).uses & ~allowed;
    if ((wrong & time) != 0)
      fail("must not depend on t: only sources and boundary values may, and powers and conductances");
    if ((wrong & solution) != 0)
      fail(
          "must not depend on u or a field: only diffusivity, capacity, reaction, source, neumann, robin, "
          "radiation and conductance may");
    if ((wrong & expression::Node::nodal) != 0)
      fail("must not use an array over the nodes: only coefficients, sources and initial values may");
    if ((wrong & expression::Node::normal) != 0)
      fail("must not use nx, ny or nz, which only boundary data have");
    if (wrong != 0) fail(allowed == time ? "must depend on t alone" : "must be a constant");
    if (!std::isfinite(value.constant().value_or(0))) fail("is not finite");
    return value;
  }
  Expression expression(unsigned allowed, Expression fallback) const {
    return *this ? expression(allowed) : fallback;
  }

  /// `exact` is what the word "exact" would be derived from, and `exact_key` its key.
  Value value(unsigned allowed, Value fallback, Expression exact, const char* exact_key) const {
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
    return {node, key_.empty() ? key : key_ + '.' + key, *context_};
  }

  const toml::node* node_;
  std::string key_;
  Context* context_;
};

using Of = Entry::Of;
using Members = std::map<std::string, Entry>;

}  // namespace sbpsat::cases
