#pragma once

#include <sbpsat/error.hpp>

#include <string>

namespace sbpsat::app {

/// Runs `work`, and puts the place before the message of any InputError.
template <class Work>
auto located(const std::string& place, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(place + ": " + error.what());
  }
}

}  // namespace sbpsat::app
