#pragma once

#include <sbpsat/error.hpp>

#include <string>

namespace sbpsat::cases {

/// Runs `work`, and puts the origin (a file, a line and a key) before the message of any InputError.
template <class Work>
auto located(const std::string& origin, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(origin + ": " + error.what());
  }
}

}  // namespace sbpsat::cases
