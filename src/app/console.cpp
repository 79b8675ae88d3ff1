#include "app/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>

namespace sbpsat::app {

Console::Console(bool speaks) : speaks_(speaks), is_terminal_(isatty(STDERR_FILENO) != 0) {}

void Console::warn(const std::string& text) {
  clear_progress();
  if (speaks_ && said_.insert(text).second) std::cerr << "sbpsat: warning: " + text + '\n';
}

void Console::show(const Progress& progress) {
  const double elapsed = progress.seconds, fraction = std::clamp(progress.fraction, 1e-6, 1.0);
  if (elapsed < last_drawn_) last_drawn_ = 0;  // another solve has begun
  // A log gets a line now and then, once the run has proved long.
  if (!speaks_ || elapsed - last_drawn_ < (is_terminal_ ? 0.1 : std::clamp(elapsed / 2, 5.0, 60.0))) return;
  const auto left = std::lround(elapsed * (1 - fraction) / fraction);
  const std::string status =
      fmt::format("{:3.0f}%  {}", 100 * fraction, progress.text) +
      (fraction > 1e-6 ? fmt::format("  {}:{:02}:{:02} left", left / 3600, left / 60 % 60, left % 60) : "");
  std::cerr << (is_terminal_ ? fmt::format("\r[{:<28}] {}\033[K",
                                           std::string(static_cast<std::size_t>(28 * fraction), '='), status)
                             : "sbpsat: progress: " + status + '\n');
  has_bar_ = is_terminal_;
  last_drawn_ = elapsed;
}

void Console::clear_progress() {
  if (has_bar_) std::cerr << "\r\033[K";
  has_bar_ = false;
}

}  // namespace sbpsat::app
