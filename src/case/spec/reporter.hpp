#pragma once

#include <sbpsat/case.hpp>

#include <algorithm>
#include <chrono>

namespace sbpsat::cases {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Speaks to a Host, whose functions may be empty.
struct Reporter {
  Host host;
  std::vector<std::string> warnings{};

  const Communicator& ranks() const { return host.ranks; }
  /// Says each text once.
  void warn(const std::string& text) {
    if (std::count(warnings.begin(), warnings.end(), text) > 0) return;
    warnings.push_back(text);
    if (host.warn) host.warn(text);
  }
  /// On any rank. Collective.
  bool should_stop() const { return host.should_stop && ranks().max(host.should_stop() ? 1 : 0) > 0; }
};

}  // namespace sbpsat::cases
