// Random nonlinear problems against a tight run of another method, and against their balance of heat.

#include "random/problems.hpp"

namespace sbpsat::test {
namespace {

/// With s = u / unit: a + b s + c s² + d s³ + kink |s - 0.3|.
struct RandomLaw {
  double unit, a, b, c, d, kink;
  KOKKOS_FUNCTION double at(double u) const {
    const double s = u / unit;
    return a + s * (b + s * (c + s * d)) + kink * (s > 0.3 ? s - 0.3 : 0.3 - s);
  }
};

/// The padding's weight is zero, and so is the value there.
Nonlinearity::Field field_of(RandomLaw law, const ConstVector& weights) {
  return [=](const ExecutionSpace& on, double /*time*/, const ConstVector& u, const Vector& out) {
    Kokkos::parallel_for(
        "test::law", Kokkos::RangePolicy<ExecutionSpace>(on, 0, out.size()),
        KOKKOS_LAMBDA(std::int64_t i) { out(i) = weights(i) > 0 ? law.at(u(i)) : 0; });
  };
}

void check_nonlinear_problem(unsigned seed) {
  Dice dice(seed + 500'000'000);
  RandomBody body = RandomBody::draw(dice, 70, 0.3);
  if (dice.chance(0.1)) body.sat = Sat::nipg();
  const Diffusion diffusion = body.make_operator(true);
  const Space& space = body.space;
  const double unit = dice.logarithmic(1e-3, 1e3),
               end = dice.logarithmic(10, 1500) / estimate_spectral_radius(exec(), diffusion);
  const RandomRun run = RandomRun::draw(dice, body, diffusion, end, 0, unit);

  // All of these laws damp errors.
  Nonlinearity terms;
  if (dice.chance(0.7))
    terms.diffusivity =
        field_of({unit, 1, 0, dice.uniform(0, 1), 0, dice.chance(0.3) ? 0.5 : 0}, space.weights());
  const double stored = dice.chance(0.5) ? dice.uniform(0, 2) : 0;
  const Nonlinearity::Field enthalpy = field_of({unit, 0, unit, 0, unit * stored / 3, 0}, space.weights());
  if (stored > 0) {
    terms.capacity = field_of({unit, 1, 0, stored, 0, 0}, space.weights());
    terms.enthalpy = enthalpy;
  }
  const double loss = -unit / end * std::min(1.0, body.capacity({1, 0, 0}));
  if (dice.chance(0.3))
    terms.source = field_of({unit, 0, 0, 0, loss * dice.logarithmic(0.1, 30), 0}, space.weights());
  if (dice.chance(0.3))
    terms.flux =
        field_of({unit, 0, -unit, 0, -unit * dice.logarithmic(0.1, 10), 0}, space.boundary_weights());
  const Nonlinear problem(exec(), diffusion, terms);

  const auto heat = [&](const Vector& u) {
    const Vector density = space.vector("test::heat");
    enthalpy(exec(), 0, u, density);
    return dot(diffusion.mass(), density);
  };
  std::vector<double> powers;
  for (const Forcing::Term& term : run.forcing.terms) {
    const Vector load = space.vector("test::load");
    diffusion.load(exec(), term.source, term.boundary, load);
    powers.push_back(dot(load, body.sample([](Point3) { return 1.0; })));
  }
  struct Results {
    std::vector<Vector> values;
    std::vector<double> peaks;
  };
  const auto march = [&](TimeMethod method, double tolerance) {
    TimeOptions options;
    options.method = method;
    options.tolerance = tolerance;
    options.end = end;
    TimeStepper stepper(exec(), problem, run.forcing, options);
    const Vector u = sum(run.initial, 0, run.initial);
    Results results;
    for (const double output : run.outputs) {
      const TimeReport report = stepper.advance_to(exec(), u, output);
      EXPECT_THAT(report.warnings, testing::IsEmpty());
      results.values.push_back(sum(u, 0, u));
      results.peaks.push_back(report.scale);
    }
    return results;
  };

  // One of each problem's methods is checked against the other, and `auto` against the same run.
  const bool checks_explicit = dice.chance(0.3);
  const double tolerance = dice.logarithmic(checks_explicit ? 1e-5 : 1e-7, 1e-2);
  SCOPED_TRACE(testing::Message() << "seed " << seed << ", tolerance " << tolerance << ": "
                                  << body.description);
  try {
    const Results tight = march(checks_explicit ? TimeMethod::implicit : TimeMethod::rk4, tolerance / 30);
    for (const TimeMethod method :
         {checks_explicit ? TimeMethod::rk4 : TimeMethod::implicit, TimeMethod::automatic}) {
      const Results found = march(method, tolerance);
      for (std::size_t i = 0; i < run.outputs.size(); ++i) {
        const double scale = std::max(tight.peaks[i], 1e-6 * tight.peaks.back());
        ASSERT_LE(space.norm(exec(), sum(found.values[i], -1, tight.values[i])), 2 * tolerance * scale)
            << name_of(method) << ", output " << i;
        if (!body.is_insulated || terms.source || terms.flux) continue;
        double gain = heat(found.values[i]) - heat(run.initial);
        for (std::size_t j = 0; j < powers.size(); ++j)
          gain -= powers[j] * run.amplitudes[j].response(0, run.outputs[i]);
        // The most heat that an error of that norm can hold.
        const double capacity = space.norm(exec(), body.sample(body.capacity)) *
                                (1 + stored * std::pow(max_abs(found.values[i]) / unit, 2));
        ASSERT_LE(std::abs(gain), 2 * tolerance * scale * capacity)
            << name_of(method) << ", the heat at output " << i;
      }
    }
  } catch (const Error& error) {
    ADD_FAILURE() << error.what();
  }
}

TEST(Random, NonlinearProblemsMeetTheirTolerance) {
  for (const unsigned seed : random_seeds(60)) check_nonlinear_problem(seed);
}

}  // namespace
}  // namespace sbpsat::test
