// Evaluates expressions in kernels.
#pragma once

#include <sbpsat/forcing.hpp>

#include "app/case.hpp"

namespace sbpsat::app {

/// An expression on some elements, or on some entries of a boundary vector.
struct Piece {
  Expression formula;
  Array<const int> items;
  bool is_boundary = false;
};

Array<const int> to_device(const std::vector<int>& values);

/// Sets out[stride × index] at the pieces' nodes.
void evaluate(const ExecutionSpace& exec, const Space& space, const std::vector<Piece>& pieces, double time,
              double* out, int stride = 1);

/// What separates into a function of time and one of place becomes a term. Of the rest, the parts that
/// do not depend on time are evaluated once.
Forcing make_forcing(const ExecutionSpace& exec, const Space& space, const std::vector<Piece>& pieces);

}  // namespace sbpsat::app
