#pragma once

#include <sbpsat/case.hpp>

#include <set>

namespace sbpsat::app {

/// Warnings and progress, on standard error.
class Console {
 public:
  /// Of several ranks, one speaks.
  explicit Console(bool speaks);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { clear_progress(); }

  /// Says each text once.
  void warn(const std::string& text);
  /// On a terminal, draws a bar with the time left; otherwise writes a line, in a run of over 5 s.
  void show(const Progress& progress);
  void clear_progress();

 private:
  bool speaks_, is_terminal_, has_bar_ = false;
  std::set<std::string> said_;
  double last_drawn_ = 0;
};

}  // namespace sbpsat::app
