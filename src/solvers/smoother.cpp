#include "solvers/smoother.hpp"

#include "solvers/lanczos.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

KOKKOS_INLINE_FUNCTION int packed(int row, int column) { return row * (row + 1) / 2 + column; }

void store_column(const ExecutionSpace& exec, const SpaceData& space, int j, const Vector& column,
                  const Vector& blocks, const Vector& diagonal) {
  const Blocking blocking = space.blocking;
  const int nodes = space.nodes;
  for_each(
      "sbpsat::Multigrid::blocks", exec, space.elements, KOKKOS_LAMBDA(int position) {
        const auto from = blocking.at(position, nodes, 0), to = blocking.at(position, packed(nodes, 0), 0);
        diagonal(from + j * blocking.lanes) = column(from + j * blocking.lanes);
        for (int i = j; i < nodes; ++i)
          blocks(to + packed(i, j) * blocking.lanes) = column(from + i * blocking.lanes);
      });
}

/// The inverse of each block's Cholesky factor. Rounded to float it still gives a positive definite L⁻ᵀL⁻¹,
/// for half the traffic. Returns the number of indefinite blocks.
int invert_factors(const ExecutionSpace& exec, const SpaceData& space, const Vector& blocks,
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
            factors(first + packed(i, j) * blocking.lanes) = static_cast<float>(entry(i, j));
          }
      },
      indefinite);
  return indefinite;
}

}  // namespace

std::vector<ChebyshevStep> chebyshev_steps(int count, double bound, double range) {
  const double centre = (bound + bound / range) / 2, radius = (bound - bound / range) / 2;
  std::vector<ChebyshevStep> steps{{0, 1 / centre}};
  for (double ratio = radius / centre; static_cast<int>(steps.size()) < count;) {
    const double next = 1 / (2 * centre / radius - ratio);
    steps.push_back({next * ratio, 2 * next / radius});
    ratio = next;
  }
  return steps;
}

BlockSmoother::BlockSmoother(const ExecutionSpace& exec, DiffusionData& op, const ShiftedOperator& matrix,
                             const Vector& diagonal)
    : op_(op), matrix_(matrix) {
  const SpaceData& space = op.space;
  const Communicator& ranks = space.mesh.communicator();
  {
    const Vector probe = allocate<double>(exec, "sbpsat::Multigrid::probe", space.size());
    const Vector column = allocate<double>(exec, "sbpsat::Multigrid::column", space.size());
    const Vector blocks = allocate<double>(exec, "sbpsat::Multigrid::blocks",
                                           space.size() / space.nodes * packed(space.nodes, 0));
    for (int j = 0; j < space.nodes; ++j) {
      op.block_column(exec, matrix, j, probe, column);
      store_column(exec, space, j, column, blocks, diagonal);
    }
    const auto factors = allocate<float>(exec, "sbpsat::Multigrid::factors", blocks.size());
    if (const double count = ranks.sum(invert_factors(exec, space, blocks, factors)); count > 0)
      give_up("the operator is indefinite, even within single elements. Is the SAT's penalty too small?");
    factors_ = factors;
  }
  const Pencil pencil{[&](double a, const Vector& x, double b, const Vector& y) {
                        Call call = op.call(matrix, x.data(), y.data());
                        call.update.alpha = a;
                        call.update.terms.add(b, y.data());
                        op.run(exec, call);
                      },
                      [&](const Vector& x, const Vector& y) { solve_blocks(exec, 1, x, y); },
                      [&](const Vector& x, const Vector& y) { return ranks.sum(local_dot(exec, x, y)); }};
  const double bound = 1.1 * largest_eigenvalue(exec, pencil, noise_vector(exec, space, diagonal), 12);
  // The more of the SBP space the continuous one is, the less is left to do here.
  const int degree = space.reference.degree;
  const int count = degree == 1 ? 6 : degree >= 3 && space.reference.family != Family::diag_e ? 3 : 4;
  steps_ = chebyshev_steps(count, bound, 5.0 * (count - 1));
}

void BlockSmoother::solve_blocks(const ExecutionSpace& exec, double factor, const Vector& in,
                                 const Vector& out) const {
  kernels::Part part{kernels::Part::Kind::block_solve, op_.space.tables.data(), in.data(), out.data()};
  part.factor = factors_.data();
  part.alpha = factor;
  op_.space.launcher.part(exec, part, op_.space.blocks);
}

void BlockSmoother::smooth(const ExecutionSpace& exec, const Vector& b, bool from_zero, Vector& x,
                           Vector& spare) const {
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const auto [momentum, gain] = steps_[i];
    if (from_zero && i == 0) {
      solve_blocks(exec, gain, b, spare);
    } else {
      Call call = op_.call(matrix_, x.data(), spare.data());
      call.update.rhs = b.data();
      call.update.factor = factors_.data();
      call.update.alpha = -gain;
      call.update.terms.add(1 + momentum, x.data()).add(from_zero && i == 1 ? 0 : -momentum, spare.data());
      op_.run(exec, call);
    }
    std::swap(x, spare);
  }
}

}  // namespace sbpsat::detail
