// The operator as solvers and integrators see it. They know nothing of its blocks, lanes or dimension.
#pragma once

#include <sbpsat/diffusion.hpp>

#include "support/terms.hpp"

namespace sbpsat::detail {

struct Connectivity;
struct HostProblem;

/// Which K.
enum class Form {
  own,
  transposed,
  own_compact,  ///< K without the term that reaches the neighbours of neighbours
  no_sat,       ///< -H D²
  symmetric,    ///< K itself if it is symmetric, and otherwise that of a like SAT that is
  compact,      ///< that one without the term that reaches the neighbours of neighbours
  continuous,   ///< that one on functions with no jumps, where it is a sum over the elements
  broken,       ///< the same where they jump on contacts alone, each side of which is cooled on its own
  apart,        ///< each element's own side of the symmetric form, with no contacts
};

/// The inverses of an operator's diagonal blocks, one for each element: scale L⁻ᵀL⁻¹.
struct BlockInverse {
  Array<float> factors;
  double scale = 1;  ///< it keeps the floats in range
};

/// out = alpha S (K u + shift M u - rhs - (boundary data)) + terms, where S is the identity, M⁻¹ or a
/// BlockInverse. `out` may be one of the terms, or u.
/// In single precision it is for K or Kᵀ, with no shift, no rhs and no BlockInverse.
template <class Number>
struct ApplyOf {
  Span<const Number> u;
  Span<Number> out;
  Form form;
  double shift, alpha = 1;
  Input rhs;
  bool divides_by_mass = false;
  const BlockInverse* blocks = nullptr;
  TermsOf<Number> terms;
  Terms boundary;  ///< the boundary values
  Input inflow;    ///< a boundary vector: more n·λ∇u, on the boundaries that are not Dirichlet
  /// In single precision: in place of λ's own factor, where the kernels alone read that.
  Span<const float> factor;
  bool has_reaction = true;
  bool boundary_has_weights = false;  ///< those of a functional, in place of values
  bool keeps_boundary = false;        ///< for BoundaryGhosts::read()

  ApplyOf(Span<const Number> from, Span<Number> to, Form which = Form::own, double of_mass = 0)
      : u(from), out(to), form(which), shift(of_mass) {}

  /// out = factor du/dt
  static ApplyOf rate(double factor, Span<const Number> u, Span<Number> out) {
    ApplyOf apply(u, out);
    apply.alpha = -factor;
    apply.divides_by_mass = true;
    return apply;
  }
};
using Apply = ApplyOf<Scalar>;

/// Where the elements' matrices go. Each array is stored [block][entry][lane], and may be null.
struct MatrixOutput {
  int lanes = 1;
  double* lower = nullptr;  ///< the lower triangle, by rows
  /// scale × the entries below the diagonal. `diagonal` then makes up for their rounding, so that the rows
  /// keep their sums: a constant on a stiff inclusion still costs nothing.
  float* off_diagonal = nullptr;
  double* diagonal = nullptr;
  float* inverse_factors = nullptr;  ///< scale L⁻¹, like `lower`. Even rounded, it gives a definite L⁻ᵀL⁻¹.
  double scale = 1;                  ///< a power of two
};

/// y = a A x + b z, where z may be empty, or y itself.
using LinearMap = std::function<void(double a, Input x, double b, Input z, Output y)>;

/// Where the elements' nodes are in a vector. The elements count in the order of Operator::elements().
struct ElementNodes {
  int elements = 0, per_element = 0;
  int stride = 1;  ///< from a node to the next
  KOKKOS_FUNCTION std::ptrdiff_t first(int position) const {
    return std::ptrdiff_t{position / stride} * per_element * stride + position % stride;
  }
};

/// Where the contacts are, and how their conductance compares with λ/h on any rank.
struct ContactSurvey {
  std::vector<bool> facets;
  bool has_weak = false;   ///< a jump there costs too little for a smoother to remove it
  bool has_stiff = false;  ///< it holds an element's trace so fast that the element cannot move alone
};

/// A facet's *strength* is n·λn times the square of its size. Within an element, penalties go as these.
struct ShapeSurvey {
  /// An element whose strongest facet is this many times its weakest is *thin*. That ratio goes as the aspect
  /// ratio squared; element blocks need 15 iterations at an aspect ratio of 10, and 166 at 100.
  static constexpr double thin_strength = 500;
  /// A facet that is this many times its element's weakest is smoothed across: an aspect ratio of about 5.
  static constexpr double tied_strength = 30;

  Array<const float> strengths;  ///< by position and facet, over the element's weakest
  double thin_share = 0;         ///< of the elements on all ranks
  /// The mean over them of the arithmetic over the geometric mean of λ's eigenvalues, in the frame in which
  /// the element is regular. It is 1 for a regular element with a scalar λ.
  double anisotropy = 1;
};

/// A handle, like the Diffusion that it is made from. Its functions are collective, and check no sizes.
class Operator {
 public:
  explicit Operator(const Diffusion& diffusion) : diffusion_(diffusion) {}

  /// Only queues kernels, but for the first use of a form after λ has changed.
  void apply(const ExecutionSpace& exec, const Apply& apply) const;
  /// The first one allocates, and throws InputError if the build or the units rule single precision out.
  void apply_single(const ExecutionSpace& exec, const ApplyOf<float>& apply) const;
  /// A = shift M + K. It refers to the instance.
  LinearMap map(const ExecutionSpace& exec, Form form, double shift) const;
  /// And not for a GPU, whose kernels a CPU can run too.
  bool is_for_cpu() const;
  /// Otherwise an apply whose output is u costs a copy.
  bool works_in_place() const;
  /// Throws InputError if the kernels cannot apply this SAT.
  void require_matrix_free() const;

  /// Bᵀ (shift M + K) B within each element, where the columns of `basis` are functions at its nodes. Returns
  /// how many pivots of the factors were negative on this rank. It allocates, and waits.
  int element_matrices(const ExecutionSpace& exec, Form form, double shift, const DenseMatrix& basis,
                       const MatrixOutput& out) const;
  void diagonal(const ExecutionSpace& exec, Form form, double shift, Output out) const;
  /// Of shift M + K in its symmetric form, whose diagonal it also gives. It keeps the memory of `inverse`.
  /// Throws RunError if a block is indefinite.
  void invert_blocks(const ExecutionSpace& exec, double shift, Output diagonal, BlockInverse& inverse) const;
  /// out = factor B in
  void solve_blocks(const ExecutionSpace& exec, const BlockInverse& blocks, double factor, Input in,
                    Output out) const;

  const Diffusion& diffusion() const { return diffusion_; }
  const Space& space() const { return diffusion_.space(); }
  const Communicator& ranks() const { return space().mesh().communicator(); }
  const SatProperties& properties() const { return diffusion_.properties(); }
  /// Whether the symmetric form is a sum of semidefinite matrices, each of which couples just the two
  /// elements of a facet. The proof of a compact SAT's stability splits it so.
  bool is_sum_over_facets() const;
  bool has_capacity() const;
  /// Counts the changes of λ.
  int version() const;
  /// Zeros, on the instance.
  Vector vector(const ExecutionSpace& exec, const std::string& label) const;

  ElementNodes nodes() const;
  /// The mesh's elements, in an order in which neighbours are near.
  const std::vector<int>& elements() const;
  /// Sets each element of `out` to `values`, and leaves the padding.
  void fill_elements(const ExecutionSpace& exec, const std::vector<double>& values, Output out) const;
  /// By element: the least global number in its connected piece of the mesh.
  std::vector<GlobalIndex> pieces() const;
  /// By element: whether a Dirichlet or a Robin facet, or a reaction, keeps a constant from being a null
  /// vector.
  std::vector<bool> anchored(const ExecutionSpace& exec) const;
  /// By facet of the mesh: the facet across it, and which rank has it where that is another.
  const Connectivity& connectivity() const;
  ContactSurvey contacts(const ExecutionSpace& exec) const;
  /// How stretched the elements are, as λ sees them.
  ShapeSurvey shapes(const ExecutionSpace& exec) const;
  /// All that defines K, for those who assemble it.
  HostProblem on_host(const ExecutionSpace& exec) const;

 private:
  Diffusion diffusion_;
};

}  // namespace sbpsat::detail
