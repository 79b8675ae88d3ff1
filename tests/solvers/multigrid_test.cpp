// What CG needs of multigrid: sound bounds and a symmetric cycle, on thin elements too.
#include "solvers/multigrid/multigrid.hpp"

#include "solvers/lanczos.hpp"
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

TEST(Cycle, TheBlocksBoundTheSpectrumByTwoWhereThatIsClaimed) {
  for_each_sat([](const Sat& sat) {
    for (const Family family : all_families)
      for (const Diffusion& diffusion : {paper_operator(make_space(warp(paper_mesh(68)), family), sat),
                                         box_operator(make_space(warp3(box_mesh()), family, 2), sat)}) {
        const Operator op(diffusion);
        if (!op.is_sum_over_facets()) continue;
        BlockInverse blocks;
        op.invert_blocks(exec(), 0, op.space().vector("diagonal"), blocks);
        const ExecutionSpace instance = exec();
        const Pencil pencil{
            op.map(instance, Form::symmetric, 0),
            [&](const Vector& r, const Vector& z) { op.solve_blocks(instance, blocks, 1, r, z); },
            [](const Vector& a, const Vector& b) { return dot(a, b); }};
        EXPECT_THAT(largest_eigenvalue(instance, pencil, noise(op.space(), 1), 40),
                    testing::AllOf(testing::Gt(1.5), testing::Lt(2.001)));
      }
  });
}

TEST(Cycle, ARefreshGivesWhatAFirstSetUpDoesWithNoApply) {
  const Space space = make_space(warp3(box_mesh().refined()), Family::omega, 3);
  const Diffusion first = box_operator(space);
  Diffusion second(exec(), space, Space::constant_tensor(exec(), Tensor3{9, 0, 0, 1, 0, 1}),
                   {Boundary::dirichlet(on("top"))});
  const Vector r = noise(space, 1), z = space.vector("z"), expected = space.vector("expected");
  Multigrid kept;
  kept.prepare(exec(), Operator(first), 0);
  for (const double shift : {0.0, 50.0, 1e6}) {
    if (shift > 100)
      second.set_diffusivity(exec(), Space::constant_tensor(exec(), Tensor3{1, 0, 0, 2, 0, 3}));
    const std::int64_t before = second.applies();
    EXPECT_TRUE(kept.prepare(exec(), Operator(second), shift));
    EXPECT_EQ(second.applies(), before);
    EXPECT_FALSE(kept.prepare(exec(), Operator(second), 2 * shift));
    Multigrid fresh;
    fresh.prepare(exec(), Operator(second), shift);
    kept.apply(exec(), r, z);
    fresh.apply(exec(), r, expected);
    EXPECT_LT(mismatch(z, expected), 1e-12);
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

// This block has too many layers for a factorization of its continuous level.
TEST(Cycle, ManyThinLayersNeedFewIterations) {
  const Space space = make_space(Mesh::box({0, 0, 0}, {1, 1, 1e-3}, 6, 6, 6), Family::omega, 4);
  const Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), Tensor3{1, 0, 0, 1, 0, 1}),
                            {Boundary::dirichlet(on("left"))});
  const Vector b = space.vector("b"), u = space.vector("u");
  diffusion.load(exec(), noise(space, 1), {}, b);
  SolverOptions options;
  options.tolerance = 1e-6;
  EXPECT_LE(solve(exec(), diffusion, b, u, options).iterations, 15);
}

}  // namespace
}  // namespace sbpsat::test
