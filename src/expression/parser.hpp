#pragma once

#include <string>
#include <string_view>

#include "expression/graph.hpp"

namespace sbpsat::expression {

inline constexpr int max_nesting = 200;

/// The names that expressions may use. A definition may use others, in any order.
class Definitions {
 public:
  explicit Definitions(Graph& graph) : graph_(graph) {}

  /// Throws InputError if the name is not a word, or is one of x, y, t, nx, ny and pi.
  void define(const std::string& name, std::string text);
  /// The same for a function of one argument, whose name must not be that of a built-in one.
  void define_table(const std::string& name, const Table& table);
  /// The same for one of several fields. From then on u has no meaning of its own.
  void define_field(const std::string& name, int number);
  /// The same for a name that has a value at each node. It replaces a definition of that name.
  void define_array(const std::string& name, const std::vector<double>& values);
  const std::map<std::string, const Piecewise*>& tables() const { return tables_; }
  /// Throws InputError with the column and the cause.
  Expression parse(std::string_view text, int depth = 0);
  Expression look_up(std::string_view name, int depth);
  /// Whether an expression has read a definition since the last call of forget_reads().
  bool is_read(const std::string& name) const { return entries_.count(name) > 0 && entries_.at(name).value; }
  void forget_reads() {
    for (auto& each : entries_)
      if (!each.second.is_field && !each.second.is_array) each.second = {each.second.text, {}};
  }
  Graph& graph() const { return graph_; }

  bool has_read_capital_t = false;  ///< as the time, since it is not defined
  int reads_of_z = 0;               ///< and of nz, as coordinates: a case on triangles may define those names

  /// Whether a name is z or nz, in either case.
  static bool names_third_axis(std::string_view name);

 private:
  struct Entry {
    std::string text;
    Expression value;
    bool is_open = false, is_field = false, is_array = false;
  };
  Graph& graph_;
  bool has_fields_ = false;
  std::map<std::string, const Piecewise*> tables_;
  std::map<std::string, Entry, std::less<>> entries_;
};

}  // namespace sbpsat::expression
