// What CG needs of multigrid: Galerkin levels and a symmetric cycle, on thin elements too.
#include "solvers/multigrid/multigrid.hpp"

#include "solvers/multigrid/assembly.hpp"
#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

using namespace detail;  // NOLINT(google-build-using-namespace)

Diffusion thin_plate(int dimension, double thickness, int layers) {
  const std::vector<Boundary> held{Boundary::dirichlet(on("left"))};
  if (dimension == 2)
    return {exec(), make_space(Mesh::rectangle({0, 0}, {1, thickness}, 12, layers)),
            Space::constant_tensor(exec(), {1, 0, 1}), held};
  const Space space = make_space(Mesh::box({0, 0, 0}, {1, 1, thickness}, 3, 3, layers), Family::omega, 2);
  return {exec(), space, tensors3(space, [](Point3) { return Tensor3{1, 0, 0, 1, 0, 1}; }), held};
}

std::vector<Diffusion> operators() {
  return {paper_operator(make_space(warp(paper_mesh(68)))),
          box_operator(make_space(warp3(box_mesh()), Family::omega, 2)), thin_plate(2, 1e-3, 2),
          thin_plate(3, 1e-3, 2)};
}

TEST(Cycle, EveryLevelIsTheGalerkinProduct) {
  constexpr double shift = 3;
  for (const Diffusion& diffusion : operators())
    for (int degree = 1; degree <= diffusion.space().reference().degree; ++degree) {
      const Operator op(diffusion);
      const ContinuousNodes nodes(op.space().mesh(), op.connectivity(), op.elements(), degree,
                                  ContinuousNodes::Joined::wherever_they_touch);
      const Transfer transfer(exec(), op, nodes);
      const SparseRows matrix = assemble_on_host(exec(), op, Form::continuous, shift, nodes, transfer, {});
      std::vector<double> x(nodes.size), product(nodes.size);
      for (int i = 0; i < nodes.size; ++i) x[i] = std::sin(1.0 + i * i);
      for (int i = 0; i < nodes.size; ++i)
        for (int at = matrix.starts[i]; at < matrix.starts[i + 1]; ++at)
          product[i] += matrix.values[at] * x[matrix.indices[at]];
      const Vector fine = op.space().vector("fine"), image = op.space().vector("image"), back = device(x);
      transfer.add_to_fine(exec(), device(x), fine);
      op.apply(exec(), {fine, image, Form::symmetric, shift});
      transfer.to_coarse(exec(), 1, image, back);
      EXPECT_LT(mismatch(back, device(product)), 1e-9) << degree;
    }
}

TEST(Cycle, IsSymmetricAndPositive) {
  for (const Diffusion& diffusion : operators())
    for (const double shift : {0.0, 30.0}) {
      const Space& space = diffusion.space();
      const Vector a = noise(space, 1), b = noise(space, 2), of_a = space.vector("a"),
                   of_b = space.vector("b");
      Multigrid cycle;
      cycle.prepare(exec(), Operator(diffusion), shift);
      cycle.apply(exec(), a, of_a);
      cycle.apply(exec(), b, of_b);
      ASSERT_GT(std::min(dot(a, of_a), dot(b, of_b)), 0);
      EXPECT_NEAR(dot(b, of_a), dot(a, of_b), 1e-8 * std::sqrt(dot(a, of_a) * dot(b, of_b)));
    }
}

TEST(Cycle, ThinElementsNeedFewIterations) {
  for (const int dimension : {2, 3})
    for (const double thickness : {1e-2, 1e-3})
      for (const int layers : {1, 3}) {
        const Diffusion diffusion = thin_plate(dimension, thickness, layers);
        const Space& space = diffusion.space();
        const Vector b = space.vector("b"), u = space.vector("u");
        diffusion.load(exec(), noise(space, 1), {}, b);
        SolverOptions options;
        options.tolerance = 1e-6;
        EXPECT_LE(solve(exec(), diffusion, b, u, options).iterations, 40)
            << dimension << " " << thickness << " " << layers;
      }
}

}  // namespace
}  // namespace sbpsat::test
