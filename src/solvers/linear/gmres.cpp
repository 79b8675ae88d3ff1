#include "solvers/linear/iterative_solver.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {

// Preconditioned on the right, so it minimizes the true residual.
void IterativeSolver::gmres(Run& run, Input inverse_diagonal) {
  const ExecutionSpace& exec = run.exec;
  const Preconditioned& system = run.system;
  const auto precondition = [&](const Vector& in, const Vector& out) {
    system.precondition ? system.precondition(in, out)
    : system.is_plain   ? assign(exec, in, out)
                        : multiply(exec, inverse_diagonal, in, 0, out);
  };
  const auto basis = [&](std::size_t i) { return basis_.vector(exec, i); };
  // Once there is a solution to compare with, the preconditioned residual says how far to go too.
  const double goal = run.b_norm * run.target * (run.sums.xx > 0 ? run.residual() / run.worst() : 1);
  std::vector<double> g{std::sqrt(run.sums.rr)};
  std::vector<std::vector<double>> columns;
  std::vector<Point> rotations;
  axpby(exec, 1 / g[0], work_.r, 0, basis(0));
  for (int j = 0; j < run.options.restart && run.iterations < run.options.max_iterations; ++j) {
    precondition(basis(j), work_.z);
    system.apply(1, work_.z, 0, {}, work_.p);
    // Classical Gram-Schmidt, twice: as accurate as the modified one, with two waits.
    std::vector<double>& h = columns.emplace_back(j + 2);
    std::vector<double> projections;
    double square = 0;
    for (int pass = 0; pass < 2; ++pass) {
      if (pass == 1) basis_.combine(exec, 1, work_.p, projections, work_.p);
      projections = basis_.products(exec, j + 1, work_.p, work_.p);
      square = projections.back();
      projections.pop_back();
      for (int i = 0; i <= j; ++i) {
        h[i] += projections[i];
        square -= projections[i] * projections[i];
        projections[i] = -projections[i];
      }
    }
    const double rest = h[j + 1] = std::sqrt(square < 0 ? 0 : square);
    g.push_back(0);
    const auto rotate = [](Point by, double& a, double& b) {
      b = by.x * b - by.y * std::exchange(a, by.x * a + by.y * b);
    };
    for (int i = 0; i < j; ++i) rotate(rotations[i], h[i], h[i + 1]);
    const double size = std::hypot(h[j], rest);
    if (!(size > 0 && std::isfinite(size)))
      give_up("GMRES broke down in iteration ", run.iterations + 1,
              ": the operator is singular, or a value is not finite");
    rotations.push_back({h[j] / size, rest / size});
    h[j] = size;
    rotate(rotations[j], g[j], g[j + 1]);
    run.count(std::abs(g[j + 1]) / run.b_norm);
    if (std::abs(g[j + 1]) <= std::max(goal, 1e-14 * std::sqrt(run.sums.rr))) break;
    for (double& projection : projections) projection /= rest;
    basis_.combine(exec, 1 / rest, work_.p, projections, basis(j + 1));
  }
  for (std::size_t j = columns.size(); j-- > 0;) {
    g[j] /= columns[j][j];
    for (std::size_t i = 0; i < j; ++i) g[i] -= columns[j][i] * g[j];
  }
  g.resize(columns.size());
  basis_.combine(exec, 0, {}, g, work_.p);
  precondition(work_.p, work_.z);
  axpby(exec, 1, work_.z, 1, run.x);
}

}  // namespace sbpsat::detail
