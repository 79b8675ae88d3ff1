// Between the device's operator and the host's matrices.
#include <sbpsat/analysis.hpp>

#include "analysis/assembly.hpp"
#include "analysis/factorization.hpp"
#include "solvers/linear/iterative_solver.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"
#include "support/sparse_rows.hpp"

namespace sbpsat::analysis {
namespace {

Eigen::VectorXd read_vector(const ExecutionSpace& exec, const Space& space, Input vector) {
  const auto values = space.to_host(exec, vector);
  return Eigen::VectorXd::Map(values.data(), static_cast<Eigen::Index>(values.size()));
}

void write_vector(const ExecutionSpace& exec, const Space& space, const Eigen::VectorXd& values,
                  Output vector) {
  space.from_host(exec, {values.data(), values.data() + values.size()}, vector);
}

}  // namespace

Matrices assemble(const ExecutionSpace& exec, const Diffusion& diffusion) {
  const Space& space = diffusion.space();
  if (space.mesh().communicator().size() > 1)
    detail::refuse("assembling the matrix is serial: run it on one rank");
  require_matrix_fits(space.reference(), diffusion.sat(), space.elements());
  const detail::Region region("sbpsat::analysis::assemble");
  Matrices matrices;
  matrices.mass = read_vector(exec, space, diffusion.mass());
  detail::assemble_blocks(detail::Operator(diffusion).on_host(exec), matrices);
  return matrices;
}

CrsMatrix to_crs(const ExecutionSpace& exec, const Space& space, const SparseMatrix& matrix) {
  const int size = static_cast<int>(space.size()), nodes = space.nodes_per_element(),
            dofs = space.elements() * nodes;
  detail::require_size(matrix.rows(), dofs, "a column of the matrix");
  detail::require_size(matrix.cols(), dofs, "a row of the matrix");
  std::vector<int> index_of(dofs), row_at(size, -1);
  for (int row = 0; row < dofs; ++row) row_at[index_of[row] = space.index(row / nodes, row % nodes)] = row;
  detail::SparseRows rows;
  rows.indices.reserve(matrix.nonZeros());
  rows.values.reserve(matrix.nonZeros());
  std::vector<std::pair<int, double>> entries;
  for (const int row : row_at) {
    entries.clear();
    if (row >= 0)
      for (SparseMatrix::InnerIterator entry(matrix, row); entry; ++entry)
        entries.emplace_back(index_of[entry.col()], entry.value());
    std::sort(entries.begin(), entries.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    for (const auto& [column, value] : entries) rows.add(column, value);
    rows.end_row();
  }
  return {"sbpsat::CrsMatrix",
          size,
          size,
          rows.starts.back(),
          detail::upload(exec, "sbpsat::CrsMatrix::values", rows.values),
          detail::upload(exec, "sbpsat::CrsMatrix::starts", rows.starts),
          detail::upload(exec, "sbpsat::CrsMatrix::indices", rows.indices)};
}

struct DirectSolver::State {
  Diffusion diffusion;
  SolverOptions options;
  SparseMatrix matrix;
  detail::FloatingPieces floating;
  Vector inverse_diagonal;
  std::optional<detail::Factorization> factors;
};

DirectSolver::DirectSolver(const ExecutionSpace& exec, const Diffusion& diffusion,
                           const SolverOptions& options) {
  detail::check_options(options);
  const Space& space = diffusion.space();
  const detail::Operator op(diffusion);
  Matrices matrices = assemble(exec, diffusion);
  state_ = std::make_shared<State>(
      State{diffusion,
            options,
            {},
            {},
            detail::allocate<double>(exec, "sbpsat::DirectSolver::inverse_diagonal", space.size()),
            {}});
  SparseMatrix& matrix = state_->matrix;
  matrix.swap(matrices.k);
  for (int row = 0; row < matrix.rows(); ++row)
    matrix.coeffRef(row, row) += options.shift * matrices.mass(row);
  matrix.makeCompressed();
  write_vector(exec, space, matrix.diagonal(), state_->inverse_diagonal);
  detail::reciprocal(exec, state_->inverse_diagonal, state_->inverse_diagonal);

  if (options.shift == 0) state_->floating = detail::FloatingPieces(exec, op);
  const auto scale_anchors = [&](double factor) {
    for (const int position : state_->floating.anchors()) {
      const int row = op.elements()[position] * space.nodes_per_element();
      matrix.coeffRef(row, row) *= factor;
    }
  };
  scale_anchors(2);
  state_->factors.emplace(matrix);
  scale_anchors(0.5);
  if (state_->factors->is_singular())
    detail::give_up("the matrix of the SAT ", diffusion.sat().name, " is singular on this mesh");
}

void DirectSolver::set_transpose(bool transpose) { state_->options.transpose = transpose; }

SolverReport DirectSolver::solve(const ExecutionSpace& exec, Input b, Output u) {
  const State& state = *state_;
  const Space& space = state.diffusion.space();
  const bool transpose = state.options.transpose;
  detail::LinearSystem system;
  system.apply = [&](double of_x, Input x, double of_z, Input z, Output y) {
    const Eigen::VectorXd in = read_vector(exec, space, x);
    write_vector(
        exec, space,
        transpose ? Eigen::VectorXd(state.matrix.transpose() * in) : Eigen::VectorXd(state.matrix * in), y);
    detail::combine(exec, detail::Terms().add(of_x, y).add(of_z, z), y);
  };
  system.precondition = [&](const Vector& r, const Vector& z) {
    write_vector(exec, space, state.factors->solve(read_vector(exec, space, r), transpose), z);
  };
  system.inverse_diagonal = state.inverse_diagonal;
  system.floating = &state.floating;
  SolverReport report = detail::IterativeSolver(exec, space).solve(exec, system, false, state.options, b, u);
  detail::warn_if_semidefinite(state.diffusion, state.options, report);
  return report;
}

}  // namespace sbpsat::analysis
