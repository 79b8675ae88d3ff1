// What the kernels read and write. Arrays are stored [block][row][lane], and `Number` is their floating-point
// type.
#pragma once

#include <sbpsat/views.hpp>

#include "support/backend.hpp"
#include "support/terms.hpp"

namespace sbpsat::kernels {

/// Straight with a constant λ; the same times a factor at each node; straight; or curved. Each can stand in
/// for those before it. A curved tetrahedron is just one with a variable λ.
enum class ElementClass : std::uint8_t { constant, scaled, variable, curved };
inline constexpr int element_classes = 4;
/// Otherwise an element has just one.
SBPSAT_INLINE constexpr bool has_nodal_tensors(ElementClass kind) { return kind >= ElementClass::variable; }

/// Single precision has only the apply: no smoother, and none of the solvers' terms.
template <class Number>
inline constexpr bool is_double = std::is_same_v<Number, double>;

/// Where a block's data start, in rows.
struct Block {
  int mapping;
  int tensor[element_classes];  ///< for each class as which it is read
  ElementClass kind;
  bool uniform_mass;  ///< M is a multiple of Ĥ in each element
};

/// The numbers of the SAT on each facet (element/formula.hpp).
inline constexpr int shares_per_facet = 3;
template <class Number>
struct SatRows {
  /// s, -t and ω take few values, so there is a table of them. It has an entry for a whole block on a CPU,
  /// and for one element on a GPU.
  const Number* shares = nullptr;
  const int* entries = nullptr;  ///< null if all take the first
  int s_row = 0, minus_t_row = 0;
  const Number* p = nullptr;
  int p_stride = 0;  ///< in rows; 0 if all blocks share theirs
  Number c = 0;
  const Number* tau = nullptr;  ///< τ B / B̂
  /// A block has no rows of τ, or one for each facet, or one for each facet node.
  const int* tau_offsets = nullptr;
};

/// The operator K.
template <class Number>
struct Coefficients {
  const Block* blocks = nullptr;
  int alike_rows = 0;  ///< if all blocks are like the first, the rows from one's tensors to the next's
  const Number* mapping = nullptr;
  int modes = 0;
  const Number* tensors = nullptr;
  /// Multiplies λ at each node, or is null. Triangles that have a tensor for each node have it in those.
  const Number* factor = nullptr;
  SatRows<Number> sat;
  bool is_coupled = true;  ///< without it, as for D², the neighbours' traces and φ count as zero
};

/// Where each element is a block, reading every one's entry would be a tenth of the traffic at p = 1.
template <class Lanes, class Number>
SBPSAT_INLINE const Block& block_of(const Coefficients<Number>& op, std::ptrdiff_t block) {
  return op.blocks[Lanes::width == 1 && op.alike_rows > 0 ? 0 : block];
}

/// What an apply does with r = K u - (boundary data):
///   out = alpha S (r + (reaction + shift M) u - rhs) + terms,
/// where S is the identity, M⁻¹ or L⁻ᵀL⁻¹. A null array is left out. `out` may be any of the terms.
template <class Number>
struct Update {
  Number* out = nullptr;
  Number alpha = 1, shift = 0;
  const Number *reaction = nullptr, *mass = nullptr, *rhs = nullptr;
  const Number* inverse_mass = nullptr;
  const Number* element_inverse_mass = nullptr;  ///< Ĥ M⁻¹, read in its place where that is uniform
  const float* factors = nullptr;                ///< L⁻¹ of each element, its lower triangle by rows
  detail::TermsOf<Number> terms;
};

/// Where the passes meet in memory: each block's *slot*, and the ghosts. Each exchange says what a slot
/// holds. The fused kernel has just `values`, with only the ghosts'.
template <class Number>
struct Slots {
  Number* values = nullptr;
  /// Of each block's slot. If a gathering pass has none, the slots follow each other from the first.
  const int* starts = nullptr;
  /// [block][facet][lane]: where the trace across the facet starts, and on tetrahedra how it lies. For a
  /// gathering pass they are the neighbour's position or the ghost's number, and the code of a Link.
  const int* neighbours = nullptr;
  const std::uint8_t* orientations = nullptr;
  int first_slot = 0;
};

/// One apply.
template <class Number>
struct Job {
  const Number* u = nullptr;
  Coefficients<Number> op;
  Slots<Number> slots;
  Update<Number> update;
  bool keeps_boundary = false;  ///< the boundary facets' own traces and φ are in `slots` afterwards
};

/// An operation on each triangle that needs no neighbour.
template <class Number>
struct LocalJob {
  enum class Kind : int { gradient, extrapolate, extrapolate_transpose };
  Kind kind = Kind::gradient;
  const Number* in = nullptr;
  Number *out = nullptr, *out_y = nullptr;
  const Number *mapping = nullptr, *weights = nullptr;
  const int* mapping_offsets = nullptr;
};

}  // namespace sbpsat::kernels
