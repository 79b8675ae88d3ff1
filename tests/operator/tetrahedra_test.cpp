// What the method guarantees on tetrahedra, and what the API says to code for the other dimension.
#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

double along(Point3 a, Point3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

TEST(Tetrahedra, ReferenceOperatorsHaveTheirNorms) {
  constexpr double norms[3][4] = {{1.054092553, 1.271480549, 1.445312268, 1.224632725},
                                  {0.471404521, 1.141365870, 1.114881015, 0.972092440},
                                  {0.942809042, 0.876522406, 0.801941351, 0.774849399}};
  for_each_operator([&](Family family, int p) {
    const ReferenceElement& element = reference_element(family, p, 3);
    for (int axis = 0; axis < 3; ++axis) {
      const DenseMatrix& q = element.q(axis);
      double square = 0;
      for (int i = 0; i < q.rows(); ++i)
        for (int j = 0; j < q.rows(); ++j) {
          square += q(i, j) * q(i, j);
          double boundary = 0;  // Q + Qᵀ = E: facet 0 faces forwards, and facet axis + 1 backwards
          for (int k = 0, count = element.nodes_per_facet(); k < count; ++k)
            for (const int f : {0, axis + 1})
              boundary += (f == 0 ? 1 : -1) * element.facet_weights[k] *
                          element.extrapolation(f * count + k, i) * element.extrapolation(f * count + k, j);
          ASSERT_NEAR(q(i, j) + q(j, i), boundary, 1e-14);
        }
      EXPECT_NEAR(std::sqrt(square), norms[static_cast<int>(family)][p - 1], 1e-9);
    }
  });
}

TEST(Tetrahedra, AreExactForPolynomials) {
  constexpr Point3 slope{0.3, -0.4, 0.2}, conormal{0.6, -0.58, 0.51};  // λ times the slope
  for_each_operator([&](Family family, int p) {
    const Space space = make_space(box_mesh(), family, p);
    const auto power = [&](Point3 q, int n) { return n < 0 ? 0 : std::pow(1 + along(slope, q), n); };
    const Vector u = field3(space, [&](Point3 q) { return power(q, p); }), b = space.vector("b"),
                 y = space.vector("y"), z = space.vector("z");
    const Vector source =
        field3(space, [&](Point3 q) { return -along(slope, conormal) * p * (p - 1) * power(q, p - 2); });
    for_each_sat([&](const Sat& sat) {
      const Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), Tensor3{3, 1, 0.5, 2, -0.4, 1}),
                                box_boundaries(), sat);
      const Vector values = on_boundary3(diffusion, [&](Point3 q, Point3 n, int part) {
        const double flux = along(n, conormal) * p * power(q, p - 1);
        return part == 0 ? flux : power(q, p) + (part == 1 ? flux / (2 + q.x) : 0);
      });
      diffusion.load(exec(), source, values, b);
      EXPECT_LT(mismatch(times(diffusion, u), b), 1e-12);
      if (sat.name != "br2") return;
      diffusion.second_derivative(exec(), u, y);
      EXPECT_LT(max_abs(sum(y, 1, source)), 1e-9);
      diffusion.flux(exec(), u, b, y, z);
      EXPECT_LT(mismatch(z, field3(space, [&](Point3 q) { return conormal.z * p * power(q, p - 1); })),
                1e-11);
    });
  });
}

TEST(Tetrahedra, KeepConstantsConserveAndDissipate) {
  for_each_operator([](Family family, int p) {
    const Space space = make_space(warp3(box_mesh(), 6 - p), family, p);
    const Vector one = field3(space, [](Point3) { return 1; }), u = noise(space, 1), v = noise(space, 2),
                 y = space.vector("y");
    for_each_sat([&](const Sat& sat) {
      const Diffusion diffusion = box_operator(space, sat);
      const Vector k_u = times(diffusion, u);
      diffusion.load(exec(), {},
                     on_boundary3(diffusion, [](Point3, Point3, int part) { return part == 0 ? 0 : 1; }), y);
      EXPECT_LT(mismatch(times(diffusion, one), y), 1e-12);
      const auto flux = diffusion.boundary_flux(exec(), u, {});
      EXPECT_NEAR(dot(one, k_u), -flux[0] - flux[1] - flux[2], 1e-12 * max_abs(k_u));
      EXPECT_GT(dot(u, k_u), 0);
      diffusion.apply_transpose(exec(), 1, v, 0, y);
      EXPECT_NEAR(dot(v, k_u), dot(y, u), 1e-13 * dot(u, k_u));
      EXPECT_EQ(mismatch(y, times(diffusion, v)) < 1e-13, diffusion.properties().symmetric);
    });
  });
}

TEST(Tetrahedra, WorkInPlaceExtrapolateAndTakeANewDiffusivity) {
  const Space space = make_space(box_mesh().refined(), Family::gamma, 2);
  Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), Tensor3{1, 0, 0, 1, 0, 1}),
                      box_boundaries(), Sat::sipg(), {{}, {}, true});
  diffusion.set_diffusivity(exec(), tensors3(space, box_diffusivity));
  const Vector u = noise(space, 1), k_u = times(box_operator(space, Sat::sipg()), u),
               r_u = space.facet_vector("r_u"), back = space.vector("back");
  space.extrapolate(exec(), u, r_u);
  space.extrapolate_transpose(exec(), r_u, back);
  EXPECT_NEAR(dot(r_u, r_u), dot(u, back), 1e-13 * dot(r_u, r_u));
  diffusion.apply(exec(), u, u);
  EXPECT_EQ(mismatch(u, k_u), 0);
  EXPECT_THAT(
      thrown([&] {
        diffusion.set_diffusivity(exec(), Space::constant_tensor(exec(), Tensor3{1, 0.8, 0.8, 1, 0, 1}));
      }),
      HasSubstr("not positive definite"));
}

TEST(Tetrahedra, MultigridNeedsFewIterations) {
  const Mesh periodic =
      Mesh::box({0, 0, 0}, {1.5, 1, 0.3}, 4, 3, 1).periodic(on("front"), on("back")).refined();
  for (const Mesh& mesh : {warp3(box_mesh().refined()), periodic})
    for_each_operator([&](Family family, int p) {
      const Space space = make_space(mesh, family, p);
      const Diffusion diffusion = box_operator(space);
      const Vector expected = noise(space, 1), u = space.vector("u");
      EXPECT_LE(solve(exec(), diffusion, times(diffusion, expected), u).iterations, 20);
      EXPECT_LT(mismatch(u, expected), 1e-6);
    });
}

Vector plane_field(const Space& space) {
  return space.field(
      exec(), KOKKOS_LAMBDA(Point p) { return p.x; });
}
Vector solid_field(const Space& space) {
  return space.field(
      exec(), KOKKOS_LAMBDA(Point3 p) { return p.z; });
}

TEST(Tetrahedra, RefuseWhatIsWrittenForTrianglesAndTheReverse) {
  const Space solid = make_space(box_mesh()), plane = make_space(paper_mesh(14));
  EXPECT_NEAR(solid.integral(exec(), solid_field(solid)), 0.75, 1e-14);
  const auto lambda = tensors3(solid, box_diffusivity);
  const std::vector<std::function<void()>> for_triangles{
      [&] { plane_field(solid); },
      [&] { paper_operator(solid); },
      [&] { warp(solid.mesh()); },
      [&] { solid.mesh().corner(0, 0); },
      [&] { solid.select(exec(), where([](auto p) { return p.x > 0; })); },
      [&] {
        const Probes unused(exec(), solid, {{0.5, 0.5}});
      },
      [&] { solid.gradient(exec(), noise(solid, 1), solid.vector("x"), solid.vector("y")); },
      [&] {
        const Diffusion unused(exec(), solid, lambda, {Boundary::robin({}, [](Point, Point) { return 1; })});
      }};
  for (const auto& call : for_triangles)
    EXPECT_THAT(thrown(call), HasSubstr("is for triangles, but the mesh has tetrahedra"));
  const std::vector<std::function<void()>> for_tetrahedra{
      [&] { solid_field(plane); },
      [&] { const Diffusion unused(exec(), plane, tensors3(plane, box_diffusivity), {}); },
      [&] { warp3(plane.mesh()); }, [&] { plane.select(exec(), where([](Point3 p) { return p.z > 0; })); },
      [&] {
        const Probes unused(exec(), plane, {{0.5, 0.5, 0}});
      }};
  for (const auto& call : for_tetrahedra)
    EXPECT_THAT(thrown(call), HasSubstr("is for tetrahedra, but the mesh has triangles"));
}

}  // namespace
}  // namespace sbpsat::test
