// A steady solve to 1e-10, set-up included, three ways. The peers are given the assembled matrix for free.
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <sbpsat/analysis.hpp>

#include <Eigen/SparseCholesky>
#include <nlohmann/json.hpp>
#include <numeric>

#include "app/command_line.hpp"
#include "problems.hpp"

namespace sbpsat::perf {
namespace {

using Eigen::VectorXd;

VectorXd solve_with_boomer_amg(const analysis::SparseMatrix& k, const VectorXd& b, double threshold,
                               HYPRE_Int& iterations) {
  const auto size = static_cast<HYPRE_Int>(k.rows());
  std::vector<HYPRE_Int> rows(size), lengths(size);
  std::iota(rows.begin(), rows.end(), 0);
  for (int row = 0; row < size; ++row) lengths[row] = k.outerIndexPtr()[row + 1] - k.outerIndexPtr()[row];
  HYPRE_IJMatrix matrix = nullptr;
  HYPRE_IJMatrixCreate(MPI_COMM_SELF, 0, size - 1, 0, size - 1, &matrix);
  HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
  HYPRE_IJMatrixSetRowSizes(matrix, lengths.data());
  HYPRE_IJMatrixInitialize(matrix);
  HYPRE_IJMatrixSetValues(matrix, size, lengths.data(), rows.data(), k.innerIndexPtr(), k.valuePtr());
  HYPRE_IJMatrixAssemble(matrix);
  VectorXd x = VectorXd::Zero(size);
  std::array<HYPRE_IJVector, 2> vectors{};
  std::array<void*, 3> objects{};
  for (int i = 0; i < 2; ++i) {
    HYPRE_IJVectorCreate(MPI_COMM_SELF, 0, size - 1, &vectors[i]);
    HYPRE_IJVectorSetObjectType(vectors[i], HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vectors[i]);
    HYPRE_IJVectorSetValues(vectors[i], size, rows.data(), i == 0 ? b.data() : x.data());
    HYPRE_IJVectorAssemble(vectors[i]);
    HYPRE_IJVectorGetObject(vectors[i], &objects[i]);
  }
  HYPRE_IJMatrixGetObject(matrix, &objects[2]);

  HYPRE_Solver cg = nullptr, amg = nullptr;
  HYPRE_BoomerAMGCreate(&amg);
  HYPRE_BoomerAMGSetMaxIter(amg, 1);
  HYPRE_BoomerAMGSetTol(amg, 0);
  HYPRE_BoomerAMGSetStrongThreshold(amg, threshold);
  HYPRE_ParCSRPCGCreate(MPI_COMM_SELF, &cg);
  HYPRE_ParCSRPCGSetTol(cg, 1e-10);
  HYPRE_ParCSRPCGSetTwoNorm(cg, 1);
  HYPRE_ParCSRPCGSetMaxIter(cg, 1000);
  HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
  for (const auto phase : {HYPRE_ParCSRPCGSetup, HYPRE_ParCSRPCGSolve})
    phase(cg, static_cast<HYPRE_ParCSRMatrix>(objects[2]), static_cast<HYPRE_ParVector>(objects[0]),
          static_cast<HYPRE_ParVector>(objects[1]));
  HYPRE_ParCSRPCGGetNumIterations(cg, &iterations);
  HYPRE_IJVectorGetValues(vectors[1], size, rows.data(), x.data());
  HYPRE_ParCSRPCGDestroy(cg);
  HYPRE_BoomerAMGDestroy(amg);
  for (HYPRE_IJVector vector : vectors) HYPRE_IJVectorDestroy(vector);
  HYPRE_IJMatrixDestroy(matrix);
  return x;
}

void compare_solvers(const app::Arguments& arguments, const Communicator& ranks) {
  CLI::App parser(
      "Compares multigrid CG with Eigen's sparse Cholesky and with CG and BoomerAMG. Prints JSON.",
      "sbpsat-bench-solvers");
  double dofs = 1e6, threshold = 0.25;
  int degree = 3;
  parser.add_option("--dofs", dofs)->check(CLI::Range(1e2, 1e8))->capture_default_str();
  parser.add_option("--degree", degree)->capture_default_str();
  parser.add_option("--threshold", threshold, "BoomerAMG's strength of connection")
      ->check(CLI::Range(0.0, 1.0))
      ->capture_default_str();
  parser.add_flag("--json");
  if (!app::parse_command_line(parser, arguments, ranks)) return;
  app::require_one_rank(ranks, "sbpsat-bench-solvers");
  HYPRE_Init();

  const ExecutionSpace exec;
  const Space space(exec,
                    benchmark_mesh("curved", dofs / reference_element(Family::omega, degree).node_count()),
                    Family::omega, degree);
  const Diffusion diffusion = benchmark_operator(exec, space, "curved", Sat::br2());
  const Vector b = space.vector("sbpsat::bench::b"), u = space.vector("sbpsat::bench::u");
  const Vector values = space.boundary_vector("sbpsat::bench::values");
  Kokkos::deep_copy(values, 1);
  diffusion.load(exec, benchmark_field(exec, space), values, b);

  // The peers get the vectors' order, in which neighbours are near.
  const auto crs = analysis::to_crs(exec, space, analysis::assemble(exec, diffusion).k);
  const auto on_host = [](const auto& view) {
    return Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), view);
  };
  const auto as_eigen = [&](const Vector& view) {
    return VectorXd(VectorXd::Map(on_host(view).data(), crs.numRows()));
  };
  analysis::SparseMatrix k = Eigen::Map<const analysis::SparseMatrix>(
      crs.numRows(), crs.numCols(), crs.nnz(), on_host(crs.graph.row_map).data(),
      on_host(crs.graph.entries).data(), on_host(crs.values).data());
  analysis::SparseMatrix padding(k.rows(), k.cols());
  for (int row = 0; row < k.rows(); ++row)
    if (k.row(row).nonZeros() == 0) padding.insert(row, row) = 1;
  k += padding;
  const VectorXd load = as_eigen(b);

  nlohmann::ordered_json out{{"dofs", space.global_dofs()}, {"threads", exec.concurrency()}};
  const auto measure = [&](const char* name, const std::function<VectorXd(int&)>& method) {
    int iterations = 0;
    const Kokkos::Timer timer;
    const VectorXd x = method(iterations);
    const double seconds = timer.seconds();
    out[name] = {
        {"seconds", seconds}, {"iterations", iterations}, {"residual", (load - k * x).norm() / load.norm()}};
  };
  measure("multigrid", [&](int& iterations) {
    iterations = solve(exec, diffusion, b, u).iterations;
    return as_eigen(u);
  });
  measure("cholesky", [&](int&) -> VectorXd {
    return Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>>(k).solve(load);
  });
  measure("boomer_amg",
          [&](int& iterations) { return solve_with_boomer_amg(k, load, threshold, iterations); });
  HYPRE_Finalize();
  std::cout << out.dump(2) << '\n';
}

}  // namespace
}  // namespace sbpsat::perf

int main(int argc, char** argv) {
  return sbpsat::app::run_session(argc, argv, sbpsat::perf::compare_solvers);
}
