#include "app/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>

namespace sbpsat::app {

Console::Console(Communicator ranks)
    : ranks_(std::move(ranks)), is_terminal_(ranks_.rank() == 0 && isatty(STDERR_FILENO) != 0) {}

void Console::warn(const std::string& text) {
  clear_progress();
  if (ranks_.rank() == 0 && said_.insert(text).second) std::cerr << "sbpsat: warning: " + text + '\n';
}

void Console::start_progress() {
  since_start_ = {};
  last_drawn_ = 0;
}

void Console::show_progress(double fraction, const std::string& text) {
  const double elapsed = since_start_.seconds();
  if (!is_terminal_ || elapsed - last_drawn_ < 0.1) return;
  fraction = std::clamp(fraction, 1e-6, 1.0);
  const auto left = std::lround(elapsed * (1 - fraction) / fraction);
  std::cerr << fmt::format("\r[{:<28}] {:3.0f}%  {}  {}:{:02}:{:02} left\033[K",
                           std::string(static_cast<std::size_t>(28 * fraction), '='), 100 * fraction, text,
                           left / 3600, left / 60 % 60, left % 60);
  has_bar_ = true;
  last_drawn_ = elapsed;
}

void Console::clear_progress() {
  if (has_bar_) std::cerr << "\r\033[K";
  has_bar_ = false;
}

}  // namespace sbpsat::app
