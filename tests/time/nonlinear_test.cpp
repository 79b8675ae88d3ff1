// Nonlinear, and a caller who changes a problem between calls, through the C++ interface.
#include "time/exponential.hpp"

namespace sbpsat::test {
namespace {

struct Conductivity {
  KOKKOS_FUNCTION double operator()(Point /*place*/, double /*time*/, double u) const { return 1 + u; }
};
struct Window {
  KOKKOS_FUNCTION double operator()(Point /*place*/, double /*time*/, double u) const {
    return u > 5 && u < 5.02 ? 1 - 300 * (0.01 - (u < 5.01 ? 5.01 - u : u - 5.01)) : 1;
  }
};
struct Uptake {
  KOKKOS_FUNCTION double operator()(Point /*place*/, double /*time*/, double u) const {
    return -10 * u / (0.5 + u);
  }
};
struct Square {
  KOKKOS_FUNCTION double operator()(Point /*place*/, double /*time*/, double u) const { return u * u; }
};

/// A bar from 0 to 1, held at both ends or at its left one.
struct Laws : testing::Test {
  Space space = make_space(Mesh::rectangle({0, 0}, {1, 0.125}, 8, 1));
  Diffusion bar(const std::vector<Boundary>& boundaries) const {
    return {exec(), space, Space::constant_tensor(exec(), {1, 0, 1}), boundaries, {}, {{}, {}, true}};
  }
};

TEST_F(Laws, AContactFollowsTheMeanOfItsSides) {
  DiffusionOptions options;
  options.contacts = {Contact::at(where([](Point p) { return std::abs(p.x - 0.5) < 1e-9; }), 1)};
  const Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), {1, 0, 1}),
                            {Boundary::dirichlet(on("left")), Boundary::dirichlet(on("right"))}, {}, options);
  Nonlinearity terms;
  terms.conductance = of_contact(diffusion, 0, Square{});
  const Nonlinear problem(exec(), diffusion, terms);
  const Vector values = on_boundary(diffusion, [](Point p, Point, int) { return 4 * p.x; }),
               u = space.vector("u");
  problem.solve(exec(), {}, values, u);
  // The mean is 2, so the conductance is 1 + 2².
  const double heat = 4 / (1 + 1.0 / 5) / 8;
  EXPECT_NEAR(problem.boundary_flux(exec(), 0, u, values)[1], heat, 1e-8);
  const std::vector<int> halves = space.mesh().first_matches({where([](Point p) { return p.x > 0.5; }), {}});
  const std::vector<InterfaceHeat> joint =
      PartInterfaces(exec(), diffusion, halves).evaluate(exec(), u, values);
  ASSERT_EQ(joint.size(), 1);
  EXPECT_NEAR(joint[0].heat, heat, 1e-8);
}

TEST_F(Laws, ASteadySolveLeavesItsDiffusivityAndFollowsANewOne) {
  Diffusion diffusion = bar({Boundary::dirichlet(on("left")), Boundary::dirichlet(on("right"))});
  Nonlinearity terms;
  terms.diffusivity = of_solution(space, Conductivity{});
  const Nonlinear problem(exec(), diffusion, terms);
  const Vector values = on_boundary(diffusion, [](Point p, Point, int) { return p.x; });
  for (const double base : {1.0, 3.0}) {
    diffusion.set_diffusivity(exec(), Space::constant_tensor(exec(), {base, 0, base}));
    const Vector u = space.vector("u");
    problem.solve(exec(), {}, values, u);
    EXPECT_LT(mismatch(u, field(space, [](Point p) { return std::sqrt(1 + 3 * p.x) - 1; })), 1e-4);
    EXPECT_NEAR(problem.boundary_flux(exec(), 0, u, values)[1], base * 1.5 / 8, 1e-6);
    const int entry = space.index(3, 2);
    EXPECT_DOUBLE_EQ(host(diffusion.diffusivity())[entry].xx, base * (1 + host(u)[entry]));
  }
}

TEST_F(Laws, AProblemIteratesOnCoefficientsOfItsOwn) {
  const Diffusion diffusion = bar({Boundary::dirichlet(on("left")), Boundary::dirichlet(on("right"))});
  Nonlinearity terms;
  terms.diffusivity = of_solution(space, Conductivity{});
  const Nonlinear problem(exec(), diffusion, terms);
  const Vector probe = noise(space, 1), u = space.vector("u");
  Vector before = times(diffusion, probe);
  SolverOptions options;
  options.monitor = [&](int /*iteration*/, double /*error*/) {
    EXPECT_EQ(mismatch(times(diffusion, probe), before), 0);
  };
  problem.solve(exec(), {}, on_boundary(diffusion, [](Point p, Point, int) { return p.x; }), u, options);
  EXPECT_GT(mismatch(times(diffusion, probe), before), 0.1);

  before = times(diffusion, probe);
  const auto lambda = host(diffusion.diffusivity());
  EXPECT_THAT(thrown<RunError>([&] { problem.update(exec(), 0, field(space, [](Point) { return -2; })); }),
              HasSubstr("positive"));
  EXPECT_EQ(mismatch(times(diffusion, probe), before), 0);
  EXPECT_EQ(host(diffusion.diffusivity())[0].xx, lambda[0].xx);

  TimeOptions stepping;
  TimeStepper(exec(), problem, {}, stepping).advance_to(exec(), u, 0.01);
  EXPECT_DOUBLE_EQ(host(diffusion.diffusivity())[0].xx, 1 + host(u)[0]);
}

TEST_F(Laws, ASteadySolveDoesNotPassAPole) {
  const Diffusion diffusion = bar({Boundary::dirichlet(on("left"))});
  Nonlinearity terms;
  terms.source = of_solution(space, Uptake{});
  const Vector u = space.vector("u");
  Nonlinear(exec(), diffusion, terms)
      .solve(exec(), {}, on_boundary(diffusion, [](Point, Point, int) { return 1; }), u);
  EXPECT_NEAR(Probes(exec(), space, {{1, 0.05}}).evaluate(exec(), u)[0], 0.04103, 2e-5);
}

TEST_F(Laws, NoStepPassesOverAPeak) {
  Nonlinearity terms;
  terms.source = of_solution(space, Window{});
  terms.peaks = {{5, 5.02, 0.005}};
  TimeOptions options = using_method(TimeMethod::implicit, 1e-6);
  options.end = 100;
  const Vector u = space.vector("u");
  TimeStepper(exec(), Nonlinear(exec(), bar({}), terms), {}, options).advance_to(exec(), u, 100);
  EXPECT_NEAR(max_abs(u), 5 + 1.0 / 300, 1e-5);
}

TEST_F(Laws, AutoStartsImplicitWhereThatIsPlainlyCheaper) {
  Nonlinearity terms;
  terms.diffusivity = of_solution(space, Conductivity{});
  const Nonlinear problem(exec(), bar({Boundary::dirichlet(on("left"))}), terms);
  const Forcing forcing{{{{}, field(space, [](Point) { return 1; }), {}}}, {}, {}};
  TimeOptions options = using_method(TimeMethod::automatic, 1e-5);
  options.end = 100;
  const TimeReport report =
      TimeStepper(exec(), problem, forcing, options).advance_to(exec(), space.vector("u"), 100);
  EXPECT_EQ(report.method, TimeMethod::implicit);
  EXPECT_LT(report.steps, 100);
}

TEST_F(Laws, ACallerWithShortIntervalsIsPlannedForThose) {
  Nonlinearity terms;
  terms.diffusivity = of_solution(space, Conductivity{});
  const Forcing forcing{{{{}, field(space, [](Point) { return 1; }), {}}}, {}, {}};
  for (const bool is_linear : {true, false})
    for (const bool steers : {true, false}) {
      const auto applies = [&](double end) {
        const Diffusion diffusion = bar({Boundary::dirichlet(on("left"))});
        TimeOptions options = using_method(TimeMethod::automatic, 1e-6);
        options.end = end;
        TimeStepper stepper =
            is_linear ? TimeStepper(exec(), diffusion, forcing, options)
                      : TimeStepper(exec(), Nonlinear(exec(), diffusion, terms), forcing, options);
        const Vector u = space.vector("u");
        for (int i = 1; i <= 100; ++i) {
          stepper.advance_to(exec(), u, 1e-4 * i);
          if (steers) Kokkos::deep_copy(u, sum(u, -0.01, u));
        }
        return static_cast<double>(diffusion.applies());
      };
      EXPECT_LT(applies(10), 1.5 * applies(0)) << is_linear << steers;
    }
}

TEST_F(Laws, ARefilledSourceIsReadWithACapacityToo) {
  const Vector capacity = field(space, [](Point) { return 2; }), source = space.vector("source");
  const Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), {1e-3, 0, 1e-3}), {}, {},
                            {capacity, {}});
  for (const TimeMethod method :
       {TimeMethod::rk4, TimeMethod::chebyshev, TimeMethod::implicit, TimeMethod::krylov}) {
    const Vector u = space.vector("u");
    TimeStepper stepper(exec(), diffusion, {{{{}, source, {}}}, {}, {}}, using_method(method));
    for (const int round : {1, 2, 3}) {
      Kokkos::deep_copy(source, field(space, [=](Point) { return round; }));
      stepper.advance_to(exec(), u, round);
    }
    EXPECT_NEAR(max_abs(u), 3, 1e-7);
  }
}

}  // namespace
}  // namespace sbpsat::test
