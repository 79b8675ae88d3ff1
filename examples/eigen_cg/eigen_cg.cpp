// Gives the operator to Eigen's matrix-free CG. The padding of a vector is zero in b and stays so, so a
// solver can work on whole vectors.
#include <sbpsat/sbpsat.hpp>

#include <Eigen/IterativeLinearSolvers>
#include <cstdio>

template <class Value>
using OnHost = Kokkos::View<Value*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

class MatrixFree;
template <>
struct Eigen::internal::traits<MatrixFree> : traits<SparseMatrix<double>> {};

/// What Eigen's solvers ask of a matrix. Their vectors are on the host, so each product copies.
class MatrixFree : public Eigen::EigenBase<MatrixFree> {
 public:
  using Scalar = double;
  using RealScalar = double;
  using StorageIndex = int;
  enum { ColsAtCompileTime = Eigen::Dynamic, MaxColsAtCompileTime = Eigen::Dynamic, IsRowMajor = 0 };

  explicit MatrixFree(const sbpsat::Diffusion& diffusion)
      : diffusion_(diffusion), work_(diffusion.space().vector("work")) {}
  Eigen::Index rows() const { return static_cast<Eigen::Index>(work_.size()); }
  Eigen::Index cols() const { return rows(); }

  Eigen::VectorXd operator*(const Eigen::VectorXd& x) const {
    Eigen::VectorXd y(rows());
    Kokkos::deep_copy(work_, OnHost<const double>(x.data(), rows()));
    diffusion_.apply(sbpsat::ExecutionSpace(), work_, work_);
    Kokkos::deep_copy(OnHost<double>(y.data(), rows()), work_);
    return y;
  }

 private:
  sbpsat::Diffusion diffusion_;
  sbpsat::Vector work_;
};

/// -Δu = 4 with u = 1 - x² - y² on the boundary, which degree 2 solves exactly.
double solve_poisson() {
  using namespace sbpsat;
  const ExecutionSpace exec;
  const Space space(exec, Mesh::rectangle({0, 0}, {1, 1}, 7, 7), Family::gamma, 2);
  const Diffusion diffusion(exec, space, Space::constant_tensor(exec, {1, 0, 1}), {Boundary::dirichlet()});
  const auto exact = KOKKOS_LAMBDA(Point p) { return 1 - p.x * p.x - p.y * p.y; };
  const auto on_boundary = KOKKOS_LAMBDA(Point p, Point) { return exact(p); };
  const auto four = KOKKOS_LAMBDA(Point) { return 4.0; };
  const Vector values = space.boundary_vector("values"), b = space.vector("b");
  diffusion.evaluate_boundary(exec, on_boundary, values);
  diffusion.load(exec, space.field(exec, four), values, b);

  const MatrixFree matrix(diffusion);
  Eigen::VectorXd load(matrix.rows()), expected(matrix.rows());
  Kokkos::deep_copy(OnHost<double>(load.data(), load.size()), b);
  Kokkos::deep_copy(OnHost<double>(expected.data(), expected.size()), space.field(exec, exact));
  Eigen::ConjugateGradient<MatrixFree, Eigen::Lower | Eigen::Upper, Eigen::IdentityPreconditioner> cg(matrix);
  cg.setTolerance(1e-13);
  const Eigen::VectorXd u = cg.solve(load);
  std::printf("%ld iterations, error %.1e\n", static_cast<long>(cg.iterations()), (u - expected).norm());
  return (u - expected).norm();
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  try {
    return solve_poisson() < 1e-9 ? 0 : 1;
  } catch (const sbpsat::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
