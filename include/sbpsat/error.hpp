#pragma once

#include <stdexcept>

namespace sbpsat {

/// The base of what the library throws. It never exits or aborts.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An argument or a file is wrong. The message names the place and the cause.
class InputError : public Error {
 public:
  using Error::Error;
};

/// Valid input led to no result: no convergence, a value that is not finite, a failed write.
class RunError : public Error {
 public:
  using Error::Error;
};

}  // namespace sbpsat
