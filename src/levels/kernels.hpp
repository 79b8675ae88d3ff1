// The kernels of multigrid's levels. Rows and elements come in blocks, stored [block][entry][lane], with one
// to each SIMD lane or GPU thread.
#pragma once

#include <sbpsat/views.hpp>

namespace sbpsat::detail::levels {

int lanes();

/// Where an entry of a row or an element is, if each has `count`.
KOKKOS_INLINE_FUNCTION std::ptrdiff_t blocked(int lanes, int count, int item, int entry = 0) {
  return (std::ptrdiff_t{item / lanes} * count + entry) * lanes + item % lanes;
}
KOKKOS_INLINE_FUNCTION constexpr int below_diagonal(int i, int j) { return i * (i - 1) / 2 + j; }

/// A vector that is yet to be computed: scale Σ values × in[columns] in each row. With no `values` they are
/// ones. With no `starts` it is `in` itself, and with no `in` it is zero.
struct Product {
  const double* in = nullptr;
  const std::int64_t* starts = nullptr;  ///< of the blocks
  const int* columns = nullptr;
  const float* values = nullptr;
  double scale = 1;
};

/// out = product + b out, with b = 0 or 1.
void evaluate(const ExecutionSpace& exec, const Product& product, double b, Output out);

/// out = a x + b out + gain S (rhs_factor × rhs - A x), where S is the identity or the inverse of the
/// diagonal.
struct Sweep {
  double a, b, gain, rhs_factor;
  bool is_scaled;
};
/// A x = own_share × diagonal × x + rest. An empty x is zero.
void sweep(const ExecutionSpace& exec, Sweep how, const Product& rest, double own_share, Input diagonal,
           Input rhs, Input x, Output out);

/// The lattice points of continuous elements. All that is stored by element is padded to whole blocks.
struct Lattices {
  int elements, per_element;
  const int* nodes;
  double* contributions;  ///< a value for each point
};

/// contributions = each element's symmetric matrix, of which there are the entries below the diagonal, times
/// x.
void multiply_elements(const ExecutionSpace& exec, const Lattices& lattices, const float* matrices, Input x);

/// Polynomials at other points of the elements, in blocks of one, or of a multiple of lanes().
struct Samples {
  int per_element, lanes;
  const double* basis;  ///< [sample][lattice point]; null if those are the same points
};
/// contributions = basisᵀ samples
void restrict_samples(const ExecutionSpace& exec, const Lattices& lattices, const Samples& samples, Input in);
/// samples += basis x
void add_samples(const ExecutionSpace& exec, const Lattices& lattices, const Samples& samples, Input x,
                 Output out);
/// samples = basis (x times the weights, if there are any)
void set_samples(const ExecutionSpace& exec, const Lattices& lattices, const Samples& samples, Input x,
                 Input weights, Output out);

}  // namespace sbpsat::detail::levels
