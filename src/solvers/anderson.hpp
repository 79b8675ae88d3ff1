#pragma once

#include "solvers/basis.hpp"

namespace sbpsat::detail {

/// Anderson's acceleration of the iteration x <- x + f(x). On a linear problem it is GMRES.
class Anderson {
 public:
  Anderson(const ExecutionSpace& exec, const Communicator& ranks, std::size_t size);

  /// Forgets the steps so far.
  void restart() { count_ = -1; }
  /// Takes x to the next iterate. Collective.
  void advance(const ExecutionSpace& exec, Input f, Output x);

 private:
  static constexpr int depth = 10;

  Communicator ranks_;
  Basis changes_, images_;  // of f, made orthonormal; and of x + f, combined alike
  Vector last_f_, last_image_;
  int count_ = -1;
  double unit_ = 1;  // keeps the squares of the changes in range
};

}  // namespace sbpsat::detail
