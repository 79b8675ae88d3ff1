// What can be asked of the assembled operator. It needs Eigen, and no Kokkos.
#pragma once

#include <sbpsat/sat.hpp>

#include <Eigen/SparseCore>
#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace sbpsat::analysis {

using SparseMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// M du/dt = -K u + H f + G g. Node i of element e is row e × nodes_per_element + i.
struct Matrices {
  SparseMatrix k;
  Eigen::VectorXd mass;   ///< the diagonal of M
  SparseMatrix boundary;  ///< G, with a column for each entry of a boundary vector
};

/// The entries of M⁻¹K above 1e-12 in magnitude.
GlobalIndex nonzeros(const Matrices& matrices);
/// The paper's estimate, which treats every element as interior, for the named SAT with the same stencil.
GlobalIndex nonzeros_estimate(const ReferenceElement& reference, const Sat& sat, GlobalIndex elements);
/// ‖K - Kᵀ‖ / ‖K‖, in the Frobenius norm.
double symmetry_defect(const Matrices& matrices);

// The rest is about the system matrix -M⁻¹K. Small ones are treated as dense, and large ones by Spectra.
// They throw RunError if an iteration does not converge.

double spectral_radius(const Matrices& matrices);
/// For a large nonsymmetric matrix, the greatest among the eigenvalues nearest the right end of the field of
/// values.
double max_real_eigenvalue(const Matrices& matrices);
/// In the 2-norm. Nothing if the matrix is singular to working precision.
std::optional<double> condition_number(const Matrices& matrices);
/// All eigenvalues, by ascending real part. Always dense.
std::vector<std::complex<double>> spectrum(const Matrices& matrices);
/// Throws InputError, with the size that would fit, if spectrum() would run out of memory.
void require_spectrum_fits(GlobalIndex dofs);

/// In coordinate format, with every digit. Throws RunError if the write fails.
void write_matrix_market(const std::string& path, const SparseMatrix& matrix);

/// Throws InputError if the matrix of that many elements would have too many entries, or need too much
/// memory.
void require_matrix_fits(const ReferenceElement& reference, const Sat& sat, GlobalIndex elements);

}  // namespace sbpsat::analysis
