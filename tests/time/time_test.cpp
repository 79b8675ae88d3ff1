#include "time/exponential.hpp"

namespace sbpsat::test {
namespace {

TEST(Time, ChebyshevMeetsItsTolerance) {
  const Exponential problem;
  for (const Signal& signal : signals())
    for (const double tolerance : {1e-3, 1e-8, 1e-11})
      EXPECT_LT(problem.error(signal, using_method(TimeMethod::chebyshev, tolerance)), tolerance)
          << signal.name;
  for (const int i : {0, 2, 3})
    EXPECT_LT(problem.error(signals()[i], using_method(TimeMethod::chebyshev), true), 1e-7)
        << signals()[i].name;
}

TEST(Time, ChebyshevRecoversFromABoundThatIsTooLow) {
  const Exponential problem;
  const double radius = problem.modes.eigenvalues().maxCoeff();
  for (const double share : {0.05, 0.9, 0.99, 0.997, 0.999}) {
    TimeOptions options = using_method(TimeMethod::chebyshev);
    options.spectral_radius = share * radius;
    EXPECT_LT(problem.error(signals()[0], options), 1e-7) << share;
  }
}

TEST(Time, ImplicitMeetsItsTolerance) {
  const Exponential problem;
  for (const Signal& signal : signals())
    for (const double tolerance : {1e-3, 1e-6})
      EXPECT_LT(problem.error(signal, using_method(TimeMethod::implicit, tolerance)), 2 * tolerance)
          << signal.name;
}

// A jump that nobody has listed is crossed by a sliver of a step, whose rate must not go on to the next.
TEST(Time, ImplicitKeepsItsToleranceAfterASliverOfAStep) {
  const Exponential problem;
  for (const double tolerance : {2e-6, 1e-7})
    EXPECT_LT(problem.error(signals()[1], using_method(TimeMethod::implicit, tolerance)), tolerance);
}

TEST(Time, ImplicitIsOfOrder4AndLStable) {
  const Exponential problem;
  TimeOptions coarse = using_method(TimeMethod::implicit), fine = coarse, huge = coarse;
  coarse.step = 0.004;
  fine.step = 0.002;
  coarse.tolerance = fine.tolerance = 1e-13;
  EXPECT_NEAR(std::log2(problem.error(signals()[0], coarse) / problem.error(signals()[0], fine)), 4, 0.25);
  huge.step = huge.end = 1e6;
  const Vector u = noise(problem.space, 1);
  advance(exec(), problem.diffusion, {}, u, huge);
  EXPECT_LT(max_abs(u), 1e-4);
}

TEST(Time, Rk4IsTheClassicalMethod) {
  const Exponential problem;
  const Signal wave{"fast", [](double t) { return std::cos(2e4 * t); }, {}};
  const Vector start = noise(problem.space, 1);
  TimeOptions options = using_method(TimeMethod::rk4);
  const double h = options.step = options.end = 1e-4;
  const auto rate = [&](const Vector& u, double t) {
    Vector out = problem.space.vector("rate");
    const double scale = wave.amplitude(t) - 1;
    problem.diffusion.time_derivative(exec(), u, sum(problem.source, scale, problem.source),
                                      sum(problem.values, scale, problem.values), out);
    return out;
  };
  const Vector k1 = rate(start, 0), k2 = rate(sum(start, h / 2, k1), h / 2),
               k3 = rate(sum(start, h / 2, k2), h / 2), k4 = rate(sum(start, h, k3), h);
  for (const bool as_fields : {false, true}) {
    const Vector u = noise(problem.space, 1);
    advance(exec(), problem.diffusion, problem.forcing(wave, as_fields), u, options);
    EXPECT_LT(mismatch(u, sum(sum(start, h / 6, sum(k1, 1, k4)), h / 3, sum(k2, 1, k3))), 1e-14);
  }
  EXPECT_LT(problem.error(signals()[0], using_method(TimeMethod::rk4)), 1e-7);
}

TEST(Time, Rk4FindsItsLimitAndEnergyDecays) {
  for_each_operator([](Family family, int p) {
    const Space space = make_space(warp(paper_mesh(68)), family, p);
    for_each_sat([&](const Sat& sat) {
      const Diffusion diffusion = paper_operator(space, sat);
      const double limit = 2.785 / analysis::spectral_radius(analysis::assemble(exec(), diffusion));
      const Vector u = noise(space, 1);
      TimeOptions options = using_method(TimeMethod::rk4);
      TimeStepper stepper(exec(), diffusion, {}, options);
      TimeReport report;
      for (int round = 1; round <= 3; ++round) {
        const double before = space.norm(exec(), u);
        report = stepper.advance_to(exec(), u, round * 40 * limit);
        EXPECT_LT(space.norm(exec(), u), before);
      }
      EXPECT_TRUE(!diffusion.properties().symmetric || (report.steps >= 120 && report.steps <= 120 / 0.85))
          << report.steps;
      options.step = 1.1 * limit;
      EXPECT_THAT(thrown([&] { const TimeStepper refused(exec(), diffusion, {}, options); }),
                  HasSubstr("stability limit"));
    });
  });
}

TEST(Time, StopsAtAWholeStepAndContinuesAsIfUnbroken) {
  const Exponential problem;
  const Forcing forcing = problem.forcing(signals()[0], false);
  for (const TimeMethod method : {TimeMethod::rk4, TimeMethod::chebyshev, TimeMethod::implicit}) {
    const Vector whole = noise(problem.space, 1), broken = noise(problem.space, 1);
    TimeOptions options = using_method(method, 1e-4);
    options.end = 1;
    options.max_step = 0.25;
    const auto steps = advance(exec(), problem.diffusion, forcing, whole, options).steps;
    options.observer = [](double time) { return time < 0.4; };
    const TimeReport stop = advance(exec(), problem.diffusion, forcing, broken, options);
    EXPECT_TRUE(stop.stopped && stop.time > 0 && stop.time < 1);
    options.observer = {};
    options.start = stop;
    // A TimeState does not hold the implicit method's sum of errors, which its steps depend on.
    const bool is_exact = method != TimeMethod::implicit;
    EXPECT_LE(std::abs(advance(exec(), problem.diffusion, forcing, broken, options).steps - steps),
              is_exact ? 0 : 2);
    EXPECT_LT(mismatch(broken, whole), is_exact ? 1e-12 : options.tolerance);
  }
}

TEST(Time, NamesWhatIsWrong) {
  const Space space = make_space(paper_mesh(14));
  const Vector u = space.vector("u");
  EXPECT_THAT(thrown([&] {
                advance(exec(), paper_operator(space, Sat::bo()), {}, u, using_method(TimeMethod::chebyshev));
              }),
              HasSubstr("rk4"));
  for (const TimeMethod method : {TimeMethod::rk4, TimeMethod::chebyshev, TimeMethod::implicit}) {
    TimeOptions options = using_method(method, 1e-3);
    options.end = 0.01;
    const Forcing bad{{{{}, field(space, [](Point p) { return std::log(p.y); }), {}}}, {}, {}};
    EXPECT_THAT(
        thrown<RunError>([&] { advance(exec(), paper_operator(space), bad, space.vector("u"), options); }),
        HasSubstr("not finite"));
  }
}

}  // namespace
}  // namespace sbpsat::test
