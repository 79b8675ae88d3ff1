#pragma once

#include <sbpsat/communicator.hpp>

#include <chrono>
#include <set>
#include <string>

namespace sbpsat::app {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Warnings and progress, on standard error and from rank 0 alone.
class Console {
 public:
  explicit Console(Communicator ranks, bool shows_progress = true);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { clear_progress(); }

  const Communicator& ranks() const { return ranks_; }
  /// Says each text once.
  void warn(const std::string& text);

  bool shows_progress() const { return shows_progress_; }
  void start_progress();
  /// On a terminal, draws a bar with the time left; otherwise writes a line, in a run of over 5 s.
  void show_progress(double fraction, const std::string& text);
  void clear_progress();

 private:
  Communicator ranks_;
  bool shows_progress_, is_terminal_, has_bar_ = false;
  std::set<std::string> said_;
  Stopwatch since_start_;
  double last_drawn_ = 0;
};

}  // namespace sbpsat::app
