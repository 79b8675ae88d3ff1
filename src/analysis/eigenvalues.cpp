#include <Spectra/GenEigsSolver.h>
#include <Spectra/SymEigsSolver.h>

#include <Eigen/Eigenvalues>

#include "analysis/factorization.hpp"
#include "support/memory.hpp"
#include "support/message.hpp"

namespace sbpsat::analysis {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using Eigenvalues = std::vector<std::complex<double>>;

/// A linear map, as Spectra takes it.
struct LinearMap {
  using Scalar = double;
  Eigen::Index size;
  std::function<VectorXd(const VectorXd&)> apply;

  Eigen::Index rows() const { return size; }
  Eigen::Index cols() const { return size; }
  void perform_op(const double* in, double* out) const {
    VectorXd::Map(out, size) = apply(VectorXd::Map(in, size));
  }
};

Eigenvalues dense_eigenvalues(const MatrixXd& matrix, bool symmetric) {
  if (symmetric) {
    const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(matrix, Eigen::EigenvaluesOnly);
    if (solver.info() == Eigen::Success) return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
  } else {
    const Eigen::EigenSolver<MatrixXd> solver(matrix, false);
    if (solver.info() == Eigen::Success) return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
  }
  detail::give_up("the dense eigenvalue solver did not converge");
}

template <class Solver>
Eigenvalues iterate_for_largest(LinearMap map, int count) {
  Solver solver(map, count, 60);
  solver.init();
  solver.compute(Spectra::SortRule::LargestMagn, 3000, 1e-9);
  if (solver.info() != Spectra::CompInfo::Successful)
    detail::give_up("the iteration for the extreme eigenvalues did not converge");
  const auto values = solver.eigenvalues();
  return {values.begin(), values.end()};
}

/// Some eigenvalues that include the greatest in magnitude; all of them, for a small map.
Eigenvalues largest_eigenvalues(const LinearMap& map, bool symmetric) {
  if (map.size <= 400) {
    MatrixXd matrix(map.size, map.size);
    for (Eigen::Index j = 0; j < map.size; ++j) matrix.col(j) = map.apply(VectorXd::Unit(map.size, j));
    return dense_eigenvalues(matrix, symmetric);
  }
  // Spectra's tests are partly absolute, so it gets a map whose norm is near 1.
  VectorXd probe = VectorXd::LinSpaced(map.size, 1, 1e6).array().square().sin();
  for (int step = 0; step < 3; ++step) probe = map.apply(probe.normalized());
  const double size = probe.norm();
  const LinearMap scaled{map.size, [&](const VectorXd& x) -> VectorXd { return map.apply(x) / size; }};
  Eigenvalues values = symmetric ? iterate_for_largest<Spectra::SymEigsSolver<LinearMap>>(scaled, 1)
                                 : iterate_for_largest<Spectra::GenEigsSolver<LinearMap>>(scaled, 6);
  for (auto& value : values) value *= size;
  return values;
}

double greatest_magnitude(const LinearMap& map, bool symmetric) {
  double greatest = 0;
  for (const auto value : largest_eigenvalues(map, symmetric)) greatest = std::max(greatest, std::abs(value));
  return greatest;
}

/// M^-½ K M^-½, which has the eigenvalues of M⁻¹K and the symmetry of K.
SparseMatrix balanced(const Matrices& matrices) {
  const VectorXd scale = matrices.mass.cwiseSqrt().cwiseInverse();
  return scale.asDiagonal() * matrices.k * scale.asDiagonal();
}

}  // namespace

double spectral_radius(const Matrices& matrices) {
  const SparseMatrix matrix = balanced(matrices);
  return greatest_magnitude({matrix.rows(), [&](const VectorXd& x) -> VectorXd { return matrix * x; }},
                            detail::is_symmetric(matrix));
}

double max_real_eigenvalue(const Matrices& matrices) {
  if (matrices.k.rows() <= 400) return spectrum(matrices).back().real();
  // Shift until the symmetric part is positive definite; the eigenvalues nearest zero are then the leftmost.
  const SparseMatrix matrix = balanced(matrices),
                     symmetric_part = (matrix + SparseMatrix(matrix.transpose())) / 2;
  SparseMatrix identity(matrix.rows(), matrix.rows());
  identity.setIdentity();
  double shift = 1e-11 * matrix.coeffs().abs().maxCoeff();
  detail::Factorization factors(symmetric_part + shift * identity);
  while (!factors.is_positive_definite()) {
    shift *= 10;
    if (!std::isfinite(shift)) detail::give_up("the matrix is not finite");
    factors = detail::Factorization(symmetric_part + shift * identity);
  }
  const bool symmetric = detail::is_symmetric(matrix);
  if (!symmetric) factors = detail::Factorization(matrix + shift * identity);
  double greatest = -HUGE_VAL;
  for (const auto value :
       largest_eigenvalues({matrix.rows(), [&](const VectorXd& x) { return factors.solve(x); }}, symmetric))
    greatest = std::max(greatest, shift - (1.0 / value).real());
  return greatest;
}

std::optional<double> condition_number(const Matrices& matrices) {
  const detail::Factorization factors(matrices.k);
  if (factors.is_singular()) return std::nullopt;
  const VectorXd squared_mass = matrices.mass.cwiseAbs2();
  const Eigen::Index size = matrices.k.rows();
  const LinearMap forward{size, [&](const VectorXd& x) -> VectorXd {
                            return matrices.k.transpose() *
                                   VectorXd(matrices.k * x).cwiseQuotient(squared_mass);
                          }};
  const LinearMap inverse{size, [&](const VectorXd& x) {
                            return factors.solve(factors.solve(x, true).cwiseProduct(squared_mass));
                          }};
  return std::sqrt(greatest_magnitude(forward, true) * greatest_magnitude(inverse, true));
}

void require_spectrum_fits(GlobalIndex dofs) {
  constexpr double bytes_per_entry = 6 * 8;  // Eigen's Schur form works on several copies
  const auto most = static_cast<GlobalIndex>(std::sqrt(detail::memory_limit() / bytes_per_entry));
  if (dofs > most)
    detail::refuse("the full spectrum of ", dofs, " DoFs needs ",
                   bytes_per_entry * std::pow(static_cast<double>(dofs), 2) / 1e9, " GB of memory; at most ",
                   most, " DoFs would fit here");
}

Eigenvalues spectrum(const Matrices& matrices) {
  require_spectrum_fits(matrices.k.rows());
  const SparseMatrix matrix = -balanced(matrices);
  Eigenvalues values = dense_eigenvalues(MatrixXd(matrix), detail::is_symmetric(matrix));
  std::sort(values.begin(), values.end(),
            [](auto a, auto b) { return std::pair(a.real(), a.imag()) < std::pair(b.real(), b.imag()); });
  return values;
}

}  // namespace sbpsat::analysis
