#pragma once

#include <sbpsat/communicator.hpp>
#include <sbpsat/views.hpp>

namespace sbpsat::detail {

/// A growing list of vectors, with the operations on all of them at once.
class Basis {
 public:
  Basis(Communicator ranks, std::size_t size) : ranks_(std::move(ranks)), size_(size) {}

  /// It is allocated at its first use.
  Vector vector(const ExecutionSpace& exec, std::size_t i);
  /// The products of w with the first `count` vectors, and last with `extra`. It waits once. Collective.
  std::vector<double> products(const ExecutionSpace& exec, std::size_t count, Input w, Input extra);
  /// out = own_factor × own + Σ factors[i] × (vector i). `out` may be `own`.
  void combine(const ExecutionSpace& exec, double own_factor, Input own, const std::vector<double>& factors,
               Output out) const;

 private:
  Communicator ranks_;
  std::size_t size_;
  std::vector<Vector> vectors_;
  Vector totals_;
};

}  // namespace sbpsat::detail
