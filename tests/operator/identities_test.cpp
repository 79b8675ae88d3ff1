// What the method guarantees, for every family, degree and SAT.
#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

/// Curved on the right, and straight on the left, so that blocks of all classes meet.
Mesh partly_curved_mesh(int order) {
  return paper_mesh(68).refined().warped(order, [](Point p) {
    const double bend = p.x > 12 ? 0.004 * std::pow(p.x - 12, 2) : 0;
    return Point{p.x + bend * std::sin(p.y), p.y + bend * std::cos(0.7 * p.x)};
  });
}

TEST(Operator, IsExactForPolynomialsOnStraightMeshes) {
  for_each_operator([](Family family, int p) {
    const Space space = make_space(paper_mesh(68), family, p);
    // λ∇u must be of degree p too, so λ is linear; or else constant, which is another kernel.
    for (const double slope : {0.0, 0.1}) {
      const auto power = [&](Point q, int n) { return n < 0 ? 0 : std::pow(1 + 0.05 * q.x - 0.08 * q.y, n); };
      const auto lambda = [&](Point q) { return Tensor{2 + slope * q.x, 0.5, 1}; };
      const auto flux = [&](Point q) {
        return Point{(0.05 * lambda(q).xx - 0.04) * p * power(q, p - 1), -0.055 * p * power(q, p - 1)};
      };
      const Vector u = field(space, [&](Point q) { return power(q, p); });
      const Vector source = field(space, [&](Point q) {
        return -0.05 * slope * p * power(q, p - 1) -
               (0.05 * (0.05 * lambda(q).xx - 0.04) + 0.08 * 0.055) * p * (p - 1) * power(q, p - 2);
      });
      for_each_sat([&](const Sat& sat) {
        const Diffusion diffusion(
            exec(), space, tensors(space, lambda),
            {Boundary::neumann(on("right")), Boundary::robin(on("top"), 3), Boundary::dirichlet()}, sat);
        const Vector values = on_boundary(diffusion, [&](Point q, Point n, int part) {
          const double normal_flux = n.x * flux(q).x + n.y * flux(q).y;
          return part == 0 ? normal_flux : power(q, p) + (part == 1 ? normal_flux / 3 : 0);
        });
        const Vector b = space.vector("b"), y = space.vector("y");
        diffusion.load(exec(), source, values, b);
        EXPECT_LT(mismatch(times(diffusion, u), b), 1e-12);
        diffusion.sat_terms(exec(), u, values, y);
        EXPECT_LT(max_abs(y), 1e-12 * max_abs(b));
        diffusion.second_derivative(exec(), u, y);
        EXPECT_LT(max_abs(sum(y, 1, source)), 1e-10);
      });
    }
  });
}

TEST(Operator, SumsByPartsOnCurvedMeshesOfEveryOrder) {
  for_each_operator([](Family family, int p) {
    for (int order = 2; order <= p + 1; ++order) {
      const Space space =
          make_space(warp(Mesh::rectangle({2, -2}, {5, 1}, 1, 1).refined(), order), family, p);
      const Vector u = noise(space, 1), v = noise(space, 2), u_x = space.vector("u_x"),
                   u_y = space.vector("u_y"), v_x = space.vector("v_x"), v_y = space.vector("v_y");
      space.gradient(exec(), u, u_x, u_y);
      space.gradient(exec(), v, v_x, v_y);
      // In each element vᵀH D u + uᵀH D v = (R v)ᵀ B n (R u). The normals come from the mesh's own mapping.
      Point boundary;
      const ReferenceElement& reference = space.reference();
      const auto nodal_u = space.to_host(exec(), u), nodal_v = space.to_host(exec(), v);
      for (int e = 0; e < space.elements(); ++e)
        for (int k = 0; k < 3 * (p + 1); ++k) {
          double trace_u = 0, trace_v = 0;
          for (int i = 0; i < reference.node_count(); ++i) {
            trace_u += reference.extrapolation(k, i) * nodal_u[e * reference.node_count() + i];
            trace_v += reference.extrapolation(k, i) * nodal_v[e * reference.node_count() + i];
          }
          const Point at = reference.facet_nodes[k],
                      along = std::array<Point, 3>{{{1, 0}, {-1, 1}, {0, -1}}}[k / (p + 1)];
          for (const auto& [step, weight] :
               {std::pair(1, 45), {-1, -45}, {2, -9}, {-2, 9}, {3, 1}, {-3, -1}}) {  // exact to degree 6
            const Point image =
                space.mesh().map(e, {at.x + 0.1 * step * along.x, at.y + 0.1 * step * along.y});
            const double factor = trace_u * trace_v * reference.facet_weights[k % (p + 1)] * weight / 6;
            boundary = {boundary.x + factor * image.y, boundary.y - factor * image.x};
          }
        }
      EXPECT_NEAR(space.inner_product(exec(), v, u_x) + space.inner_product(exec(), u, v_x), boundary.x,
                  1e-11);
      EXPECT_NEAR(space.inner_product(exec(), v, u_y) + space.inner_product(exec(), u, v_y), boundary.y,
                  1e-11);
    }
  });
}

TEST(Operator, PreservesAFreeStreamConservesAndDissipates) {
  for_each_operator([](Family family, int p) {
    const Space space = make_space(partly_curved_mesh(p + 1), family, p);
    const Vector one = field(space, [](Point) { return 1; }), u = noise(space, 1), v = noise(space, 2),
                 y = space.vector("y");
    for_each_sat([&](const Sat& sat) {
      const Diffusion diffusion = paper_operator(space, sat);
      const Vector k_u = times(diffusion, u), k_v = times(diffusion, v);
      diffusion.load(exec(), {}, on_boundary(diffusion, [](Point, Point, int part) { return part; }), y);
      EXPECT_LT(mismatch(times(diffusion, one), y), 1e-12);

      const auto flux = diffusion.boundary_flux(exec(), u, {});
      EXPECT_NEAR(dot(one, k_u), -flux[0] - flux[1], 1e-12 * max_abs(k_u));
      EXPECT_GT(dot(u, k_u), 0);

      diffusion.apply_transpose(exec(), 1, v, 0, y);
      EXPECT_NEAR(dot(v, k_u), dot(y, u), 1e-13 * dot(u, k_u));
      EXPECT_EQ(mismatch(y, k_v) < 1e-13, diffusion.properties().symmetric);
      EXPECT_EQ(std::abs(dot(v, k_u) - dot(u, k_v)) < 1e-13 * dot(u, k_u),
                sat.name != "bo" && sat.name != "nipg" && sat.name != "cng");
    });
  });
}

TEST(Operator, ScalesWorksInPlaceAndKeepsThePaddingZero) {
  for_each_operator([](Family family, int p) {
    const Space space = make_space(partly_curved_mesh(2).refined().with_order(2), family, p),
                small = make_space(warp(paper_mesh(14)), family, p);
    const Diffusion diffusion = paper_operator(space, Sat::ldg());
    const Vector u = noise(space, 1), k_u = times(diffusion, u), y = noise(space, 2),
                 expected = sum(sum(y, 2, y), -2, k_u);
    diffusion.apply(exec(), -2, u, 3, y);
    EXPECT_LT(mismatch(y, expected), 1e-15);
    Kokkos::deep_copy(y, NAN);
    diffusion.apply(exec(), 1, u, 0, y);
    EXPECT_EQ(mismatch(y, k_u), 0);
    diffusion.apply(exec(), u, u);
    EXPECT_EQ(mismatch(u, k_u), 0);

    const auto values = host(paper_load(paper_operator(small))), weights = host(small.weights());
    for (std::size_t i = 0; i < values.size(); ++i) EXPECT_TRUE(weights[i] > 0 || values[i] == 0);
  });
}

TEST(Operator, ExtrapolatesAndItsTransposeAgrees) {
  for_each_operator([](Family family, int p) {
    const Space space = make_space(warp(paper_mesh(68)), family, p);
    const Vector u = noise(space, 1), v = noise(space, 2), r_u = space.facet_vector("r_u"),
                 r_v = space.facet_vector("r_v"), back = space.vector("back");
    space.extrapolate(exec(), u, r_u);
    space.extrapolate(exec(), v, r_v);
    space.extrapolate_transpose(exec(), r_v, back);
    EXPECT_NEAR(dot(r_u, r_v), dot(u, back), 1e-13 * dot(r_u, r_u));
    space.extrapolate(exec(), field(space, [](Point) { return 2; }), r_u);
    EXPECT_NEAR(dot(r_u, r_u), 4 * 68 * 3 * (p + 1), 1e-9);
  });
}

TEST(Operator, TheFunctionalsGradientIsItsDerivativeOnEveryKindOfFacet) {
  // The left side is insulated by default.
  const std::vector<Boundary> boundaries{Boundary::dirichlet(on("bottom")), Boundary::neumann(on("right")),
                                         Boundary::robin(on("top"), 2.0)};
  const Space plane = make_space(Mesh::rectangle({0, 0}, {2, 1}, 3, 2)),
              solid = make_space(Mesh::box({0, 0, 0}, {2, 1, 1}, 2, 1, 1), Family::gamma, 2);
  for_each_sat([&](const Sat& sat) {
    for (const Diffusion& diffusion :
         {Diffusion(exec(), plane, tensors(plane, paper_diffusivity), boundaries, sat),
          Diffusion(exec(), solid, tensors3(solid, box_diffusivity), boundaries, sat)}) {
      const Space& space = diffusion.space();
      const Vector u = noise(space, 1), v = noise(space, 2), gradient = space.vector("gradient");
      const Vector data = space.dimension() == 2
                              ? on_boundary(diffusion, [](Point p, Point, int) { return 1 + p.x * p.y; })
                              : on_boundary3(diffusion, [](Point3 p, Point3, int) { return 1 + p.x * p.z; });
      const Vector volume = noise(space, 3);
      const FunctionalWeights weights{volume, data};
      functional_gradient(exec(), diffusion, weights, gradient);
      EXPECT_NEAR(functional(exec(), diffusion, weights, sum(u, 1, v), data) -
                      functional(exec(), diffusion, weights, u, data),
                  dot(gradient, v), 1e-12 * std::sqrt(dot(gradient, gradient) * dot(v, v)));
    }
  });
}

TEST(Operator, ConvergesAtOrderPPlus1OnCurvedMeshes) {
  for_each_operator([](Family family, int p) {
    const Mesh coarse = paper_mesh(68).refined(p == 1 ? 3 : 1);  // degree 1 is late to reach its order
    const std::array<Space, 2> spaces{make_space(warp(coarse), family, p),
                                      make_space(warp(coarse.refined()), family, p)};
    for (const Sat& sat : {Sat::br1(), Sat::br2(), Sat::sipg(), Sat::ldg(), Sat::cdg()}) {
      std::vector<double> errors;
      for (const Space& space : spaces) {
        const Diffusion diffusion = paper_operator(space, sat);
        const Vector u = space.vector("u");
        solve(exec(), diffusion, paper_load(diffusion), u);
        errors.push_back(space.norm(exec(), sum(u, -1, field(space, paper_solution))));
      }
      EXPECT_GT(std::log2(errors[0] / errors[1]), p + (p == 1 ? 0.85 : 0.9)) << sat.name;
    }
  });
}

}  // namespace
}  // namespace sbpsat::test
