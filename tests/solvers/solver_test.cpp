#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

SolverOptions with(Preconditioner preconditioner, double tolerance = 1e-10) {
  SolverOptions options;
  options.preconditioner = preconditioner;
  options.tolerance = tolerance;
  return options;
}

double true_residual(const Vector& product, const Vector& b) {
  const Vector r = sum(b, -1, product);
  return std::sqrt(dot(r, r) / dot(b, b));
}

TEST(Solver, MultigridNeedsFewIterations) {
  for_each_operator([](Family family, int p) {
    const Space space = make_space(warp(paper_mesh(68).refined()), family, p);
    for (const Sat& sat : {Sat::br2(), Sat::sipg(), Sat::br1(), Sat::ldg(), Sat::cdg()}) {
      if (family == Family::diag_e && sat.name != "br2") continue;
      const Diffusion diffusion = paper_operator(space, sat);
      const Vector b = paper_load(diffusion), u = space.vector("u");
      const SolverReport report = solve(exec(), diffusion, b, u);
      EXPECT_LE(report.iterations, family == Family::diag_e ? (p == 3 ? 20 : 15)
                                   : sat.name == "br2"      ? 12
                                                            : 15)
          << sat.name;
      EXPECT_LE(true_residual(times(diffusion, u), b), 1e-10);
    }
  });
}

TEST(Solver, MultigridNeedsFewIterationsOnAMeshThatComesFine) {
  const Space space = make_space(Mesh::rectangle({0, -5}, {20, 5}, 220, 200), Family::omega, 1);
  const Diffusion diffusion = paper_operator(space);
  const Vector b = paper_load(diffusion), u = space.vector("u");
  EXPECT_LE(solve(exec(), diffusion, b, u).iterations, 15);
  EXPECT_LE(true_residual(times(diffusion, u), b), 1e-10);
}

TEST(Solver, SolvesEverySatWithEveryPreconditionerShiftedAndTransposed) {
  const Space space = make_space(warp(paper_mesh(14)), Family::gamma, 2);
  const Vector b = noise(space, 1), product = space.vector("product");
  for_each_sat([&](const Sat& sat) {
    const Diffusion diffusion = paper_operator(space, sat);
    for (const Preconditioner preconditioner :
         {Preconditioner::none, Preconditioner::jacobi, Preconditioner::multigrid}) {
      Solver solver(exec(), diffusion, with(preconditioner));
      for (const double shift : {0.0, 5.0, 9.0}) {
        const Vector u = space.vector("u");
        solver.set_shift(shift);
        solver.set_transpose(true);
        const double reported = solver.solve(exec(), b, u).residual;
        space.apply_weights(exec(), u, product);
        diffusion.apply_transpose(exec(), 1, u, shift, product);
        EXPECT_NEAR(true_residual(product, b), reported, 1e-13);
        EXPECT_LE(reported, 1e-10);
      }
    }
  });
}

TEST(Solver, ScalingChangesNothingButTheScale) {
  const Space space = make_space(warp(paper_mesh(68)));
  const Vector b = noise(space, 1), zero = space.vector("zero");
  for (const Sat& sat : {Sat::br2(), Sat::nipg()}) {
    const Vector reference = space.vector("reference");
    const int iterations = solve(exec(), paper_operator(space, sat), b, reference).iterations;
    for (const double scale : {1e-12, 1e12}) {
      const auto scaled = [&](Point p) {
        return Tensor{scale * paper_diffusivity(p).xx, scale * p.y, scale * paper_diffusivity(p).yy};
      };
      const Vector u = space.vector("u"), v = space.vector("v");
      EXPECT_NEAR(
          solve(exec(), Diffusion(exec(), space, tensors(space, scaled), paper_boundaries(), sat), b, u)
              .iterations,
          iterations, 1);
      EXPECT_LT(mismatch(sum(zero, scale, u), reference), 1e-9);
      EXPECT_EQ(solve(exec(), paper_operator(space, sat), sum(zero, scale, b), v).iterations, iterations);
      EXPECT_LT(mismatch(sum(zero, 1 / scale, v), reference), 1e-9);
    }
    solve(exec(), paper_operator(space, sat), zero, reference);
    EXPECT_EQ(max_abs(reference), 0);
  }
}

TEST(Solver, StopsAtTheFloorOfRoundOffAndWarns) {
  const Space space = make_space(warp(paper_mesh(68)));
  for (const Sat& sat : {Sat::br2(), Sat::cng()})
    for (const Preconditioner preconditioner : {Preconditioner::jacobi, Preconditioner::multigrid}) {
      const Diffusion diffusion = paper_operator(space, sat);
      const SolverReport report =
          solve(exec(), diffusion, paper_load(diffusion), space.vector("u"), with(preconditioner, 1e-20));
      EXPECT_TRUE(report.at_floor);
      EXPECT_LT(report.residual, 1e-13);
      EXPECT_THAT(report.warnings, testing::ElementsAre(HasSubstr("round-off")));
    }
}

/// Two unit squares, a unit apart.
Mesh two_squares() {
  MeshArrays arrays;
  arrays.nodes = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {2, 0}, {3, 0}, {3, 1}, {2, 1}};
  arrays.triangles = {0, 1, 2, 0, 2, 3, 4, 5, 6, 4, 6, 7};
  return Mesh(arrays).refined(3);
}

TEST(Solver, GivesAFloatingPieceZeroMeanAndRefusesAnImbalance) {
  const Space space = make_space(two_squares());
  const Vector exact = field(space, [](Point p) { return std::cos(M_PI * p.x) + (p.x < 1.5 ? 4 : 0); }),
               b = space.vector("b");
  for (const Sat& sat : {Sat::br2(), Sat::nipg()})
    for (const Preconditioner preconditioner : {Preconditioner::jacobi, Preconditioner::multigrid}) {
      const Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), {1, 0, 1}),
                                {Boundary::dirichlet(where([](Point p) { return p.x < 1e-9; }))}, sat);
      const Vector values = on_boundary(diffusion, [](Point, Point, int) { return 5; }), u = noise(space, 1);
      diffusion.load(exec(), field(space, [](Point p) { return M_PI * M_PI * std::cos(M_PI * p.x); }), values,
                     b);
      solve(exec(), diffusion, b, u, with(preconditioner));
      EXPECT_LT(mismatch(u, exact), 1e-4);
      EXPECT_NEAR(space.inner_product(exec(), u, field(space, [](Point p) { return p.x > 1.5; })), 0, 1e-13);
      diffusion.load(exec(), field(space, [](Point) { return 2; }), values, b);
      EXPECT_THAT(thrown([&] { solve(exec(), diffusion, b, u, with(preconditioner)); }),
                  HasSubstr("The imbalance is 2, or 100%"));
    }
}

TEST(Solver, FollowsANewDiffusivity) {
  const Space space = make_space(paper_mesh(68));
  Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), {1, 0, 1}), paper_boundaries(), {},
                      {{}, {}, true});
  Solver solver(exec(), diffusion);
  diffusion.set_diffusivity(exec(), tensors(space, paper_diffusivity));
  EXPECT_LE(solver.solve(exec(), paper_load(diffusion), space.vector("u")).iterations, 12);
}

TEST(Solver, ReportsFailure) {
  const Space space = make_space(warp(paper_mesh(68)));
  const Vector b = noise(space, 1);
  const auto attempt = [&](const Sat& sat, const SolverOptions& options) {
    solve(exec(), paper_operator(space, sat), b, space.vector("u"), options);
  };
  SolverOptions few = with(Preconditioner::jacobi), cg;
  few.max_iterations = 5;
  cg.method = SolverMethod::cg;
  Sat weak;
  weak.sigma1 = 0.05;
  EXPECT_THAT(thrown<RunError>([&] { attempt({}, few); }), HasSubstr("did not converge in 5"));
  EXPECT_THAT(thrown([&] { attempt(Sat::bo(), cg); }), HasSubstr("gmres"));
  for (const Preconditioner preconditioner :
       {Preconditioner::none, Preconditioner::jacobi, Preconditioner::multigrid})
    EXPECT_THAT(thrown<RunError>([&] { attempt(weak, with(preconditioner)); }), HasSubstr("indefinite"));
}

}  // namespace
}  // namespace sbpsat::test
