// The operator's diagonal blocks, from the kernels, and their inverses.
#include "operator/diffusion_data.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

KOKKOS_INLINE_FUNCTION int packed(int row, int column) { return row * (row + 1) / 2 + column; }

void store_column(const ExecutionSpace& exec, const SpaceData& space, int j, const Vector& column,
                  const Vector& blocks, double* diagonal) {
  const Blocking blocking = space.blocking;
  const int nodes = space.nodes;
  for_each(
      "sbpsat::Multigrid::blocks", exec, space.elements, KOKKOS_LAMBDA(int position) {
        const auto from = blocking.at(position, nodes, 0), to = blocking.at(position, packed(nodes, 0), 0);
        diagonal[from + j * blocking.lanes] = column(from + j * blocking.lanes);
        for (int i = j; i < nodes; ++i)
          blocks(to + packed(i, j) * blocking.lanes) = column(from + i * blocking.lanes);
      });
}

/// The inverse of each block's Cholesky factor. Rounded to float it still gives a positive definite L⁻ᵀL⁻¹,
/// for half the traffic. Returns the number of indefinite blocks.
int invert_factors(const ExecutionSpace& exec, const SpaceData& space, const Vector& blocks, double scale,
                   const Array<float>& factors) {
  const Blocking blocking = space.blocking;
  const int nodes = space.nodes;
  int indefinite = 0;
  Kokkos::parallel_reduce(
      "sbpsat::Multigrid::factor", Range(exec, 0, space.elements),
      KOKKOS_LAMBDA(int position, int& count) {
        const auto first = blocking.at(position, packed(nodes, 0), 0);
        const auto entry = [&](int i, int j) -> double& {
          return blocks(first + packed(i, j) * blocking.lanes);
        };
        for (int i = 0; i < nodes; ++i)
          for (int j = 0; j <= i; ++j) {  // the diagonal holds the reciprocals
            double sum = entry(i, j);
            for (int k = 0; k < j; ++k) sum -= entry(i, k) * entry(j, k);
            if (j == i && !(sum > -1e-6 * entry(i, i))) ++count;
            // An element that floats alone has a singular block.
            entry(i, j) =
                j < i ? sum * entry(j, j) : 1 / math::sqrt(sum > 1e-14 * entry(i, i) ? sum : entry(i, i));
          }
        for (int i = 0; i < nodes; ++i)
          for (int j = 0; j <= i; ++j) {
            double sum = 0;
            for (int k = j; k < i; ++k) sum += entry(i, k) * entry(k, j);
            if (j < i) entry(i, j) = -sum * entry(i, i);
            factors(first + packed(i, j) * blocking.lanes) = static_cast<float>(scale * entry(i, j));
          }
      },
      indefinite);
  return indefinite;
}

}  // namespace

BlockInverse Operator::invert_blocks(const ExecutionSpace& exec, double shift, Output diagonal) const {
  DiffusionData& data = diffusion_.data();
  const SpaceData& on = data.space;
  const Vector probe = vector(exec, "sbpsat::Multigrid::probe"),
               column = vector(exec, "sbpsat::Multigrid::column");
  const Vector blocks =
      allocate<double>(exec, "sbpsat::Multigrid::blocks", on.size() / on.nodes * packed(on.nodes, 0));
  for (int j = 0; j < on.nodes; ++j) {
    block_column(exec, *this, {probe, column, Form::symmetric, shift}, j, probe);
    store_column(exec, on, j, column, blocks, diagonal.data());
  }
  const auto factors = allocate<float>(exec, "sbpsat::Multigrid::factors", blocks.size());
  const double scale = std::sqrt(1 / rescaling(ranks().max(greatest_magnitude(exec, diagonal))));
  if (ranks().sum(invert_factors(exec, on, blocks, scale, factors)) > 0)
    give_up("the operator is indefinite, even within single elements. Is the SAT's penalty too small?");
  return {factors, 1 / scale / scale};
}

void Operator::solve_blocks(const ExecutionSpace& exec, const BlockInverse& blocks, double factor, Input in,
                            Output out) const {
  const SpaceData& on = space().data();
  kernels::Job<Scalar> job;
  job.u = in.data();
  job.update.out = out.data();
  job.update.factors = blocks.factors.data();
  job.update.alpha = factor * blocks.scale;
  on.launcher->solve_blocks(exec, job, on.blocks);
}

void block_column(const ExecutionSpace& exec, const Operator& op, const Apply& apply, int node,
                  Output probe) {
  DiffusionData& data = op.diffusion().data();
  std::vector<double> unit(data.space.nodes);
  unit[node] = 1;
  op.fill_elements(exec, unit, probe);
  kernels::Job<Scalar> job = data.job(exec, apply);
  job.op.coupling = kernels::Coupling::own;
  data.run(exec, job, apply);

  // What is left is the neighbours' share of the penalty.
  job.op.coupling = kernels::Coupling::reflected;
  job.op.sat = data.coefficients.without_shares(job.op.sat, false);
  job.update.reaction = nullptr;
  job.update.shift = 0;
  job.update.terms.add(1, apply.out);
  data.run(exec, job, apply);
}

}  // namespace sbpsat::detail
