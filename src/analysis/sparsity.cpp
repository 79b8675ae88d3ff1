#include <sbpsat/analysis/matrices.hpp>
#include <sbpsat/files.hpp>

#include <ostream>

#include <climits>

#include "reference/simplex.hpp"
#include "support/memory.hpp"
#include "support/message.hpp"

namespace sbpsat::analysis {

GlobalIndex nonzeros(const Matrices& matrices) {
  GlobalIndex count = 0;
  for (int row = 0; row < matrices.k.rows(); ++row)
    for (SparseMatrix::InnerIterator entry(matrices.k, row); entry; ++entry)
      if (std::abs(entry.value() / matrices.mass(row)) > 1e-12) ++count;
  return count;
}

namespace {

/// A facet reads r of the n nodes. A wide SAT reaches up to 12 more elements, or half of them if it is
/// one-sided.
GlobalIndex tetrahedron_nonzeros(const ReferenceElement& reference, const Sat& sat) {
  const GlobalIndex n = reference.node_count(), r = reference.family == Family::omega ? n
                                                    : reference.family == Family::gamma
                                                        ? detail::triangle.polynomials(reference.degree)
                                                        : reference.nodes_per_facet();
  const bool is_one_sided = sat.t3.on == 1 || sat.t3.off == 1,
             has_half = is_one_sided || (sat.t2.on == 0 && sat.t2.off == 0);
  const GlobalIndex beside = sat.t4 != 0 ? n * n : has_half ? n * r : 2 * n * r - r * r;
  return n * n + 4 * beside + (sat.sigma5 * sat.t5 == 0 ? 0 : is_one_sided ? 6 : 12) * r * r;
}

}  // namespace

GlobalIndex nonzeros_estimate(const ReferenceElement& reference, const Sat& sat, GlobalIndex elements) {
  if (reference.dimension == 3) return elements * tetrahedron_nonzeros(reference, sat);
  const GlobalIndex n = reference.node_count(), f = reference.nodes_per_facet();
  const bool is_wide = sat.sigma5 * sat.t5 != 0 && reference.family != Family::diag_e;
  const bool is_one_sided = sat.t3.on == 1 || sat.t3.off == 1;
  const GlobalIndex third = (elements + 2) / 3, rest = 2 * elements / 3;
  if (reference.family == Family::omega)
    return n * n * (!is_wide ? 4 * elements : is_one_sided ? 6 * third + 5 * rest : 10 * elements);
  // A neighbour's block has whole rows where T⁽³⁾ is not zero, and whole columns where T⁽²⁾ is not.
  const bool has_half = is_one_sided || (sat.t2.on == 0 && sat.t2.off == 0);
  const GlobalIndex compact = (n * n + 3 * (sat.t4 != 0 ? n * n
                                            : has_half  ? n * f
                                                        : 2 * n * f - f * f)) *
                              elements;
  // For LDG the paper's table leaves the number of elements out of the first term; its results have it.
  return compact + f * f * (!is_wide ? 0 : is_one_sided ? 5 * elements - 3 * third - 4 * rest : 6 * elements);
}

double symmetry_defect(const Matrices& matrices) {
  return (matrices.k - SparseMatrix(matrices.k.transpose())).norm() / matrices.k.norm();
}

void write_matrix_market(const std::string& path, const SparseMatrix& matrix) {
  write_file(path, [&](std::ostream& out) {
    out << "%%MatrixMarket matrix coordinate real general\n"
        << matrix.rows() << ' ' << matrix.cols() << ' ' << matrix.nonZeros() << '\n';
    for (int row = 0; row < matrix.rows(); ++row)
      for (SparseMatrix::InnerIterator entry(matrix, row); entry; ++entry)
        out << row + 1 << ' ' << entry.col() + 1 << ' ' << entry.value() << '\n';
  });
}

void require_matrix_fits(const ReferenceElement& reference, const Sat& sat, GlobalIndex elements) {
  const double entries = 1.05 * static_cast<double>(nonzeros_estimate(reference, sat, elements)),
               nodes = reference.node_count(), points = reference.extrapolation.rows();
  if (entries > INT_MAX)
    detail::refuse("the matrix would have about ", entries, " entries, and the limit is ", INT_MAX);
  detail::require_memory(
      12 * entries + 8 * static_cast<double>(elements) * (nodes * nodes + points * (nodes + points)),
      "the assembled matrix");
}

}  // namespace sbpsat::analysis
