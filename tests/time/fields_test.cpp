// Several fields, single precision and the scaled class, through the C++ interface.
#include "support/fixtures.hpp"

namespace sbpsat::test {

// nvcc cannot launch a functor of an unnamed namespace's private type, so these have names.
/// a + b ⇌ c, which keeps a + c and b + c.
struct Binding {
  double on, off;
  template <class Number>
  KOKKOS_FUNCTION void operator()(Number /*time*/, const Number* u, Number* rates) const {
    rates[2] = static_cast<Number>(on) * u[0] * u[1] - static_cast<Number>(off) * u[2];
    rates[0] = rates[1] = -rates[2];
  }
};
struct Feeding {
  KOKKOS_FUNCTION void operator()(Point p, double time, const double* u, double* rates) const {
    rates[0] = 1 + p.x * time;
    rates[1] = 1 / (1 + u[0]);
  }
};
struct OnePlusSecond {
  KOKKOS_FUNCTION double operator()(Point /*p*/, double /*time*/, const double* u) const {
    return 1 + u[1] * u[1];
  }
};
template <class Place>
struct OnePlusSquare {
  KOKKOS_FUNCTION double operator()(Place /*p*/, double /*time*/, double u) const { return 1 + u * u; }
};

namespace {

Diffusion insulated(const Space& space, double lambda, bool updatable = false) {
  return {exec(), space, Space::constant_tensor(exec(), Tensor{lambda, 0, lambda}),
          {},     {},    {{}, {}, updatable}};
}

TEST(Fields, KeepTheirSumsAndReachTheEquilibriumOfAFastReaction) {
  const Space space = make_space(Mesh::rectangle({0, 0}, {1, 1}, 3, 3), Family::omega, 2);
  const ReactionDiffusion problem(exec(), space,
                                  {{"a", insulated(space, 1)}, {"b", insulated(space, 0.1)}, {"c"}},
                                  reactions<3>(space, Binding{2e6, 1e6}));
  for (const bool is_steady : {false, true}) {
    const Vector u = problem.vector("u");
    Kokkos::deep_copy(problem.part(u, 0), field(space, [](Point p) { return 2 * p.x; }));
    Kokkos::deep_copy(problem.part(u, 1), field(space, [](Point p) { return 2 * p.y; }));
    TimeOptions options;
    options.end = 100;
    options.tolerance = 1e-6;
    const std::int64_t before = problem.applies();
    if (is_steady) {
      problem.solve(exec(), u);
    } else {
      EXPECT_EQ(TimeStepper(exec(), problem, options).advance_to(exec(), u, 100).method,
                TimeMethod::implicit);
    }
    EXPECT_LT(problem.applies() - before, 300'000);  // rk4 would take a billion
    // a = b = 1 - c and 2 a b = c
    for (int f = 0; f < 3; ++f)
      EXPECT_LT(mismatch(problem.part(u, f), field(space, [](Point) { return 0.5; })),
                is_steady ? 1e-7 : 2e-6)
          << f;
  }
}

TEST(Fields, ThatOnlyReactCostNoApplyAndLeaveThePaddingZero) {
  const Space space = make_space(Mesh::rectangle({0, 0}, {1, 1}, 3, 1), Family::gamma, 1);
  const ReactionDiffusion problem(exec(), space, {{"a"}, {"b"}}, reactions<2>(space, Feeding{}));
  const Vector u = problem.vector("u");
  TimeStepper(exec(), problem).advance_to(exec(), u, 1);
  EXPECT_LT(mismatch(problem.part(u, 0), field(space, [](Point p) { return 1 + p.x / 2; })), 1e-8);
  const auto second = [](Point p) {  // ∫ dt / (1 + t + x t² / 2), by Simpson's rule
    double total = 0;
    for (int i = 0; i <= 1000; ++i)
      total += (i % 1000 == 0 ? 1 : 2 + 2 * (i % 2)) / (1 + i / 1e3 + p.x * i * i / 2e6) / 3000;
    return total;
  };
  EXPECT_LT(mismatch(problem.part(u, 1), field(space, second)), 2e-8);
  EXPECT_EQ(problem.applies(), 0);
}

TEST(Fields, ADiffusivityMayReadAnotherField) {
  const Space space = make_space(warp(paper_mesh(14)), Family::omega, 2);
  const auto catalyst = [](Point p) { return std::sin(p.x / 4); };
  Field mobile{"a", insulated(space, 1, true)};
  mobile.diffusivity = of_fields<2>(space, OnePlusSecond{});
  const ReactionDiffusion problem(exec(), space, {mobile, {"b"}});
  const Vector u = problem.vector("u"), expected = field(space, paper_solution);
  Kokkos::deep_copy(problem.part(u, 0), expected);
  Kokkos::deep_copy(problem.part(u, 1), field(space, catalyst));
  TimeOptions options;
  options.end = 0.1;
  TimeStepper(exec(), problem, options).advance_to(exec(), u, 0.1);
  const auto lambda = [&](Point p) {
    return Tensor{1 + std::pow(catalyst(p), 2), 0, 1 + std::pow(catalyst(p), 2)};
  };
  advance(exec(), Diffusion(exec(), space, tensors(space, lambda), {}), {}, expected, options);
  EXPECT_LT(mismatch(problem.part(u, 0), expected), 1e-7);
}

TEST(Fields, AreRefusedClearly) {
  const Space space = make_space(paper_mesh(14), Family::omega, 1),
              other = make_space(paper_mesh(14), Family::omega, 1);
  const auto make = [&](const std::vector<Field>& fields, const Laws& laws = {}) {
    return thrown([&] { const ReactionDiffusion problem(exec(), space, fields, laws); });
  };
  EXPECT_THAT(make(std::vector<Field>(33)), HasSubstr("from 1 to 32 fields, not 33"));
  EXPECT_THAT(make({{"a"}, {"a"}}), HasSubstr("two fields have the name 'a'"));
  EXPECT_THAT(make({{"a", insulated(other, 1)}}), HasSubstr("another Space"));
  EXPECT_THAT(make({{"a"}}, reactions<3>(space, Binding{1, 1})), HasSubstr("for 3 fields, but there are 1"));
}

/// A few steps with λ = (1 + u²) × the operator's, as a factor or in the tensors.
template <class Place, class Value>
void compare_with_tensors(const Space& space, const Array<Value>& lambda, const Sat& sat) {
  constexpr int width = sizeof(Value) / sizeof(double);
  const Diffusion diffusion(exec(), space, lambda, {Boundary::dirichlet(on("left"))}, sat, {{}, {}, true});
  Nonlinearity scaled, folded;
  scaled.diffusivity = of_solution(space, OnePlusSquare<Place>{});
  folded.tensor = [base = host(lambda)](const ExecutionSpace&, double, const ConstVector& u,
                                        const Vector& out) {
    std::vector<double> numbers;
    for (const double each : host(u))
      for (int k = 0; k < width; ++k)
        numbers.push_back((1 + each * each) *
                          reinterpret_cast<const double*>(&base[numbers.size() / width % base.size()])[k]);
    Kokkos::deep_copy(out, device(numbers));
  };
  TimeOptions options;
  options.method = TimeMethod::rk4;
  options.spectral_radius = 4 * estimate_spectral_radius(exec(), diffusion, 8);
  options.step = 0.02 / options.spectral_radius;
  const Vector a = noise(space, 1), b = noise(space, 1);
  TimeStepper(exec(), Nonlinear(exec(), diffusion, scaled), {}, options).advance_to(exec(), a, options.step);
  TimeStepper(exec(), Nonlinear(exec(), diffusion, folded), {}, options).advance_to(exec(), b, options.step);
  EXPECT_LT(mismatch(sum(a, -1, noise(space, 1)), sum(b, -1, noise(space, 1))), 1e-11);
}

TEST(Fields, AFactorInTheKernelIsOneInTheTensors) {
  const Mesh partly_curved = paper_mesh(68).warped(2, [](Point p) {
    return Point{p.x, p.y + (p.x > 12 ? (p.x - 12) * (p.x - 12) / 99 : 0)};
  });
  int count = 0;
  for_each_operator([&](Family family, int degree) {
    const Sat sat = Sat::named(Sat::names()[count++ % Sat::names().size()]);
    compare_with_tensors<Point>(make_space(partly_curved, family, degree),
                                device(std::vector<Tensor>{{2, 0.5, 1}}), sat);
    compare_with_tensors<Point3>(make_space(Mesh::box({0, 0, 0}, {1, 2, 1}, 1, 1, 1), family, degree),
                                 device(std::vector<Tensor3>{{2, 0.5, 0.1, 1, 0.2, 3}}), sat);
  });
}

TEST(Fields, AFactorFollowsANewDiffusivity) {
  const Space space = make_space(paper_mesh(14), Family::omega, 2);
  Diffusion first = insulated(space, 1, true);
  const Diffusion second(exec(), space, tensors(space, paper_diffusivity), {}, {}, {{}, {}, true});
  Nonlinearity terms;
  terms.diffusivity = of_solution(space, OnePlusSquare<Point>{});
  const Nonlinear changed(exec(), first, terms);
  first.set_diffusivity(exec(), tensors(space, paper_diffusivity));
  const Vector a = field(space, paper_solution), b = field(space, paper_solution);
  TimeStepper(exec(), changed, {}).advance_to(exec(), a, 1e-4);
  TimeStepper(exec(), Nonlinear(exec(), second, terms), {}).advance_to(exec(), b, 1e-4);
  EXPECT_LT(mismatch(a, b), 1e-13);
}

void compare_precisions(const Diffusion& diffusion) {
  const Space& space = diffusion.space();
  const Vector u = noise(space, 1), exact = noise(space, 2), found = space.vector("found");
  const SingleVector single("u", space.size()), y("y", space.size());
  convert(exec(), u, single);
  convert(exec(), exact, y);
  diffusion.apply(exec(), u, exact);
  diffusion.apply(exec(), single, y);
  diffusion.apply_transpose(exec(), 0.5, u, 2, exact);
  diffusion.apply_transpose(exec(), 0.5, single, 2, y);
  convert(exec(), y, found);
  EXPECT_THAT(mismatch(found, exact), testing::AllOf(testing::Gt(1e-9), testing::Lt(3e-6)));
  const Vector values = device(std::vector<double>(space.boundary_weights().size(), 0.5));
  diffusion.time_derivative(exec(), u, {}, values, exact);
  diffusion.time_derivative(exec(), single, values, single);
  convert(exec(), single, found);
  EXPECT_LT(mismatch(found, exact), 3e-6);
}

TEST(Single, EveryOperatorAppliesAsInDouble) {
  if (!has_single_precision()) GTEST_SKIP() << "this build has no kernels in single precision";
  int count = 0;
  for_each_operator([&](Family family, int degree) {
    const Sat sat = Sat::named(Sat::names()[count++ % Sat::names().size()]);
    const Space plane = make_space(paper_mesh(14), family, degree),
                solid = make_space(Mesh::box({0, 0, 0}, {1, 2, 1}, 1, 1, 1), family, degree);
    compare_precisions(paper_operator(plane, sat));
    compare_precisions(paper_operator(make_space(warp(paper_mesh(14)), family, degree), sat));
    compare_precisions({exec(), plane, device(std::vector<Tensor>{{2, 0.5, 1}}), paper_boundaries(), sat});
    compare_precisions(box_operator(solid, sat));
    compare_precisions(
        {exec(), solid, device(std::vector<Tensor3>{{2, 0.5, 0.1, 1, 0.2, 3}}), box_boundaries()});
  });
}

}  // namespace
}  // namespace sbpsat::test
