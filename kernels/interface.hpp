// What the operator knows of the kernels of either traversal. Arrays are stored [block][row][lane].
#pragma once

#include <sbpsat/reference.hpp>
#include <sbpsat/views.hpp>

#include "support/terms.hpp"

namespace sbpsat::kernels {

/// Straight with a constant λ, straight, or curved. Each can stand in for those before it. A curved
/// tetrahedron is just one with a variable λ.
enum class ElementClass : std::uint8_t { constant, variable, curved };
inline constexpr int element_classes = 3;

/// Where a block's data start, in rows.
struct Block {
  int mapping;
  int tensor[element_classes];  ///< for each class as which it is read
  ElementClass kind;
  bool uniform_mass;  ///< M is a multiple of Ĥ in each element
};

/// The numbers of the SAT on each facet (element/formula.hpp).
struct SatRows {
  static constexpr int shares_per_facet = 3;

  /// s, -t and ω take few values, so there is a table of them. It has an entry for a whole block on a CPU,
  /// and for one element on a GPU.
  const double* shares = nullptr;
  const int* entries = nullptr;  ///< null if all take the first
  int s_row = 0, minus_t_row = 0;
  const double* p = nullptr;
  int p_stride = 0;  ///< in rows; 0 if all blocks share theirs
  double c = 0;
  const double* tau = nullptr;  ///< τ B / B̂
  const int* tau_offsets =
      nullptr;  ///< a block has no rows of it, or one for each facet, or for each facet node
};

/// Which part of the coupling to apply. The two halves give the diagonal blocks of K for all elements at
/// once.
enum class Coupling : int {
  full,
  own,       ///< as if the neighbours' traces and φ were zero
  reflected  ///< only the φ that an element's own traces cause in its neighbours
};

/// What an apply reads.
struct Pass {
  const void* tables = nullptr;
  const Block* blocks = nullptr;
  const double* mapping = nullptr;
  int modes = 0;
  const double* tensors = nullptr;
  SatRows sat;
  Coupling coupling = Coupling::full;
  const double* u = nullptr;
};

/// What an apply does with r = K u - (boundary data):
///   out = alpha S (r + (reaction + shift M) u - rhs) + terms,
/// where S is the identity, M⁻¹ or L⁻ᵀL⁻¹. `out` may be any of the terms.
struct Update {
  double* out = nullptr;
  double alpha = 1;
  const double* reaction = nullptr;
  double shift = 0;
  const double* mass = nullptr;
  const double* rhs = nullptr;
  const double* scale = nullptr;          ///< M⁻¹
  const double* element_scale = nullptr;  ///< Ĥ M⁻¹, read in its place where that is uniform
  const float* factor = nullptr;          ///< L⁻¹ of each element, its lower triangle by rows
  detail::Terms terms;
};

/// An operation on each element alone.
struct Part {
  enum class Kind : int { gradient, extrapolate, extrapolate_transpose, block_solve };
  Kind kind = Kind::gradient;
  const void* tables = nullptr;
  const double* in = nullptr;
  double* out = nullptr;
  double* out_y = nullptr;
  const double* mapping = nullptr;
  const int* mapping_offsets = nullptr;
  const double* weights = nullptr;
  const float* factor = nullptr;
  double alpha = 1;
};

/// The kernels of one family, degree and traversal. None allocates or fences.
class Kernels {
 public:
  Kernels() = default;
  Kernels(const Kernels&) = delete;
  Kernels& operator=(const Kernels&) = delete;
  virtual ~Kernels() = default;

  virtual int lanes() const = 0;
  /// The tables for Pass::tables. It also fills the constant memory of the instance's GPU.
  virtual std::vector<double> tables(const ExecutionSpace& exec) const = 0;
  virtual void part(const ExecutionSpace& exec, const Part& part, int blocks) const = 0;
};

}  // namespace sbpsat::kernels
