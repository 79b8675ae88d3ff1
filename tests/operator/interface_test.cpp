#include <numeric>
#include <thread>

#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

TEST(Interface, CopiesToAndFromTheCallersElementOrder) {
  const Space space = make_space(warp(paper_mesh(68)));
  const Vector x = field(space, [](Point p) { return p.x; }), back = space.vector("back");
  const Kokkos::View<double**, Kokkos::LayoutRight, MemorySpace> by_element("by_element", 68, 10);
  space.to_elements(exec(), x, by_element);
  const auto values = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), by_element);
  for (int e = 0; e < 68; ++e)
    for (int i = 0; i < 10; ++i)
      EXPECT_NEAR(values(e, i), space.mesh().map(e, space.reference().nodes[i]).x, 1e-13);
  space.from_elements(exec(), by_element, back);
  EXPECT_EQ(mismatch(back, x), 0);
}

Vector step_at_one(const Space& space) {
  return space.field(
      exec(), KOKKOS_LAMBDA(Point p) { return p.x < 1 ? p.y : 3; });
}

TEST(Interface, ANodeOnAFacetTakesItsOwnSideOfAJump) {
  for_each_operator([](Family family, int degree) {
    const Space space = make_space(Mesh::rectangle({0, 0}, {2, 1}, 4, 2), family, degree);
    EXPECT_NEAR(space.integral(exec(), step_at_one(space)), 3.5, 1e-13);
  });
}

TEST(Interface, TakesUnmanagedViewsThatAreNotAligned) {
  const Space space = make_space(warp(paper_mesh(68)));
  const Diffusion diffusion = paper_operator(space);
  const Vector u = noise(space, 1), storage("storage", space.size() + 1);
  const Kokkos::View<double*, MemorySpace, Kokkos::MemoryUnmanaged> y(storage.data() + 1, space.size());
  Kokkos::deep_copy(y, u);
  diffusion.apply(exec(), y, y);
  EXPECT_EQ(mismatch(y, times(diffusion, u)), 0);
}

TEST(Interface, ReplacesTheDiffusivityAsIfBuiltWithIt) {
  const Space space = make_space(paper_mesh(68));
  const TensorField lambda = tensors(space, paper_diffusivity),
                    unit = Space::constant_tensor(exec(), {1, 0, 1});
  const Vector u = noise(space, 1);
  for_each_sat([&](const Sat& sat) {
    Diffusion diffusion(exec(), space, unit, paper_boundaries(), sat, {{}, {}, true});
    diffusion.set_diffusivity(exec(), lambda);
    EXPECT_LT(mismatch(times(diffusion, u), times(paper_operator(space, sat), u)), 1e-15);
  });
  Diffusion fixed(exec(), space, unit, paper_boundaries());
  const Vector before = times(fixed, u);
  EXPECT_THAT(thrown([&] { fixed.set_diffusivity(exec(), lambda); }), HasSubstr("updatable"));
  EXPECT_THAT(thrown([&] {
                fixed.set_diffusivity(exec(), Space::constant_tensor(exec(), {1, 2, 1}));
              }),
              HasSubstr("not positive definite"));
  EXPECT_EQ(mismatch(times(fixed, u), before), 0);
}

TEST(Interface, TakesADiffusivityForEachElement) {
  const Space space = make_space(warp(paper_mesh(68)));
  std::vector<Tensor> by_element, by_node(space.size());
  for (int e = 0; e < space.elements(); ++e) by_element.push_back({1.0 + e, 0.5, 2});
  const auto entries = space.to_host(exec(), device([&] {
                                       std::vector<double> numbers(space.size());
                                       std::iota(numbers.begin(), numbers.end(), 0);
                                       return numbers;
                                     }()));
  for (std::size_t i = 0; i < entries.size(); ++i)
    by_node[static_cast<std::size_t>(entries[i])] = by_element[i / space.nodes_per_element()];
  const Vector u = noise(space, 1);
  for_each_sat([&](const Sat& sat) {
    const Diffusion found(exec(), space, device(by_element), paper_boundaries(), sat),
        expected(exec(), space, device(by_node), paper_boundaries(), sat);
    EXPECT_LT(mismatch(times(found, u), times(expected, u)), 1e-15);
  });
  by_element[41].yy = -7;
  EXPECT_THAT(thrown([&] { const Diffusion bad(exec(), space, device(by_element), paper_boundaries()); }),
              HasSubstr("[[42, 0.5], [0.5, -7]]"));
}

TEST(Interface, GivesTheTimeDerivativeWithACapacityAndAReaction) {
  const Space space = make_space(paper_mesh(68));
  const Vector u = noise(space, 1), source = noise(space, 2), rate = space.vector("rate"),
               b = space.vector("b");
  for (const double slope : {0.0, 1.0}) {
    const Vector capacity = field(space, [&](Point p) { return 3 + slope * p.x; });
    const Diffusion diffusion(exec(), space, tensors(space, paper_diffusivity), paper_boundaries(), {},
                              {capacity, capacity});
    const Vector values = on_boundary(diffusion, [](Point p, Point, int) { return p.y; });
    for (const Input given : {Input(source), Input()}) {
      diffusion.time_derivative(exec(), u, given, values, rate);
      diffusion.load(exec(), given, values, b);
      auto expected = host(sum(b, -1, times(paper_operator(space), u)));
      const auto inverse = host(diffusion.inverse_mass());
      for (std::size_t i = 0; i < expected.size(); ++i) expected[i] *= inverse[i];
      EXPECT_LT(mismatch(rate, sum(device(expected), -1, u)), 1e-14);
    }
  }
}

TEST(Interface, RunsTwoOperatorsOnOneSpaceAtOnce) {
  if (!std::is_same_v<ExecutionSpace, Kokkos::DefaultHostExecutionSpace> || exec().concurrency() > 1)
    GTEST_SKIP() << "host threads share the one instance of Kokkos 3, which must then be serial";
  const Space space = make_space(warp(paper_mesh(68).refined(2)));
  const std::array<Diffusion, 2> operators{paper_operator(space), paper_operator(space, Sat::ldg())};
  const Vector u = noise(space, 1);
  const std::array<Vector, 2> results{space.vector("a"), space.vector("b")};
  const auto work = [&](int i) {
    for (int repeat = 0; repeat < 50; ++repeat) operators[i].apply(exec(), 0.02, u, 1, results[i]);
  };
  std::thread other(work, 1);
  work(0);
  other.join();
  for (int i = 0; i < 2; ++i) EXPECT_LT(mismatch(results[i], times(operators[i], u)), 1e-13);
}

TEST(Interface, NamesWhatIsWrong) {
  const Space space = make_space(paper_mesh(14));
  const Diffusion diffusion = paper_operator(space);
  const Vector u = space.vector("u"), negative = field(space, [](Point p) { return p.x - 1; });
  const TensorField unit = Space::constant_tensor(exec(), {1, 0, 1});
  const auto build = [&](const TensorField& lambda, const Boundary& boundary,
                         const DiffusionOptions& options) {
    return thrown([&] { const Diffusion unused(exec(), space, lambda, {boundary}, {}, options); });
  };
  EXPECT_THAT(thrown([&] { diffusion.apply(exec(), u, Vector("short", 7)); }), HasSubstr("has 7 entries"));
  EXPECT_THAT(thrown([&] { diffusion.load(exec(), {}, Vector("short", 7), u); }),
              HasSubstr("boundary vector"));
  EXPECT_THAT(thrown([&] { space.gradient(exec(), u, u, negative); }), HasSubstr("same View"));
  EXPECT_THAT(build(unit, Boundary::dirichlet(on("rihgt")), {}),
              HasSubstr("'bottom', 'right', 'top', 'left'"));
  EXPECT_THAT(build(unit, Boundary::robin({}, -1), {}), HasSubstr("not negative"));
  EXPECT_THAT(build(unit, {}, {negative, {}}), HasSubstr("capacity must be finite and positive"));
  EXPECT_THAT(build(unit, {}, {{}, negative}), HasSubstr("reaction"));
  EXPECT_THAT(build(tensors(space,
                            [](Point p) {
                              return Tensor{1, p.x > 19 ? NAN : 0, 1};
                            }),
                    {}, {}),
              HasSubstr("not positive definite in element"));
  Sat with_t4;
  with_t4.t4 = 1;
  EXPECT_THAT(thrown([&] { paper_operator(space, with_t4).apply(exec(), u, u); }),
              HasSubstr("assembled matrix"));
}

}  // namespace
}  // namespace sbpsat::test
