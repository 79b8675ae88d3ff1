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
  /// Throws InputError with the column and the cause.
  Expression parse(std::string_view text, int depth = 0);
  Expression look_up(std::string_view name, int depth);
  Graph& graph() const { return graph_; }

 private:
  struct Entry {
    std::string text;
    Expression value;
    bool is_open = false;
  };
  Graph& graph_;
  std::map<std::string, Entry, std::less<>> entries_;
};

}  // namespace sbpsat::expression
