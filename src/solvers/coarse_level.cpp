#include "solvers/coarse_level.hpp"

#include "solvers/lanczos.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

CoarseLevel::CoarseLevel(const ExecutionSpace& exec, const SpaceData& space, const ContinuousSpace& nodes,
                         const Assemble& assemble)
    : halo_(exec, space.mesh.communicator(), nodes.shared) {
  const Communicator& ranks = space.mesh.communicator();
  for (Vector* vector : {&b_, &x_, &product_, &change_, &inverse_diagonal_})
    *vector = allocate<double>(exec, "sbpsat::Multigrid::coarse", nodes.size);
  if (nodes.degree == 1) {
    const SparseRows rows = assemble(nodes).to_host(exec);
#ifdef SBPSAT_ENABLE_MPI
    if (ranks.size() > 1) solver_ = amg_solver(ranks, rows, nodes.numbers, nodes.owned);
#endif
    if (!solver_) solver_ = cholesky_solver(rows);
    return;
  }
  matrix_ = assemble(nodes);
  prepare_smoother(exec, ranks, nodes);
  const ContinuousSpace coarse(exec, space, nodes.degree - 1);
  SparseRows interpolation = nodes.interpolation(coarse);
  from_below_ = SparseMatrix(exec, interpolation);
  for (int row = 0; row < nodes.size; ++row)  // a node with copies must count once
    for (int entry = interpolation.starts[row]; entry < interpolation.starts[row + 1]; ++entry)
      interpolation.values[entry] *= nodes.owned[row];
  to_below_ = SparseMatrix(exec, interpolation.transposed());
  below_ = std::make_unique<CoarseLevel>(exec, space, coarse, assemble);
}

void CoarseLevel::prepare_smoother(const ExecutionSpace& exec, const Communicator& ranks,
                                   const ContinuousSpace& nodes) {
  matrix_.diagonal(exec, inverse_diagonal_);
  halo_.exchange(exec, inverse_diagonal_.data(), Halo::Arrival::add);
  auto values = download(exec, inverse_diagonal_);
  reciprocal(exec, inverse_diagonal_, inverse_diagonal_);

  for (int row = 0; row < nodes.size; ++row)
    values[row] = std::sqrt(std::abs(values[row])) * noise(nodes.numbers[row]);
  const Vector owned = upload(exec, "sbpsat::Multigrid::owned", nodes.owned);
  const Pencil pencil{[&](double a, const Vector& x, double b, const Vector& y) {
                        apply(exec, x);
                        axpby(exec, a, product_, b, y);
                      },
                      [&](const Vector& x, const Vector& y) { multiply(exec, inverse_diagonal_, x, 0, y); },
                      [&](const Vector& x, const Vector& y) {
                        multiply(exec, owned, x, 0, change_);
                        return ranks.sum(local_dot(exec, change_, y));
                      }};
  const double bound =
      1.1 * largest_eigenvalue(exec, pencil, upload(exec, "sbpsat::Multigrid::noise", values), 12);
  // A point smoother needs many steps where λ is anisotropic. They are cheapest at degree 2, and count most
  // there.
  steps_ = nodes.degree == 2 ? chebyshev_steps(16, bound, 200) : chebyshev_steps(8, bound, 60);
}

void CoarseLevel::apply(const ExecutionSpace& exec, const Vector& x) {
  matrix_.apply(exec, 1, x, 0, product_);
  halo_.exchange(exec, product_.data(), Halo::Arrival::add);
}

void CoarseLevel::smooth(const ExecutionSpace& exec, bool from_zero) {
  const double *b = b_.data(), *product = product_.data(), *scale = inverse_diagonal_.data();
  double *x = x_.data(), *change = change_.data();
  for (const ChebyshevStep step : steps_) {
    if (!from_zero) apply(exec, x_);
    for_each(
        "sbpsat::smooth", exec, x_.size(), KOKKOS_LAMBDA(int i) {
          change[i] =
              step.momentum * change[i] + step.gain * scale[i] * (from_zero ? b[i] : b[i] - product[i]);
          x[i] = from_zero ? change[i] : x[i] + change[i];
        });
    from_zero = false;
  }
}

const Vector& CoarseLevel::cycle(const ExecutionSpace& exec) {
  halo_.exchange(exec, b_.data(), Halo::Arrival::add);
  if (solver_) {
    auto values = download(exec, b_);
    solver_(values);
    copy_from_host(exec, x_, values.data());
    halo_.exchange(exec, x_.data(), Halo::Arrival::add);
    return x_;
  }
  smooth(exec, true);
  apply(exec, x_);
  axpby(exec, 1, b_, -1, product_);
  to_below_.apply(exec, 1, product_, 0, below_->rhs());
  from_below_.apply(exec, 1, below_->cycle(exec), 1, x_);
  smooth(exec, false);
  return x_;
}

}  // namespace sbpsat::detail
