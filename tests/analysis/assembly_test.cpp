// The kernels and the assembled T matrices share no formula, so each checks the other.
#include <sbpsat/analysis.hpp>

#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

Eigen::VectorXd as_eigen(const std::vector<double>& values) {
  return Eigen::VectorXd::Map(values.data(), static_cast<Eigen::Index>(values.size()));
}

void expect_agreement(const Diffusion& diffusion) {
  const Space& space = diffusion.space();
  const analysis::Matrices matrices = analysis::assemble(exec(), diffusion);
  const Vector u = noise(space, 1), y = space.vector("y"),
               values = on_boundary(diffusion, [](Point p, Point, int part) {
                 return part < 0 ? 0 : std::sin(9 * p.x + 7 * p.y);
               });
  const auto expect_y = [&](const Eigen::VectorXd& expected, const char* what) {
    EXPECT_LT((as_eigen(space.to_host(exec(), y)) - expected).norm(), 1e-12 * expected.norm()) << what;
  };
  const Eigen::VectorXd x = as_eigen(space.to_host(exec(), u));
  diffusion.apply(exec(), u, y);
  expect_y(matrices.k * x, "K");
  diffusion.apply_transpose(exec(), 1, u, 0, y);
  expect_y(matrices.k.transpose() * x, "the transpose");
  diffusion.load(exec(), {}, values, y);
  expect_y(matrices.boundary * as_eigen(host(values)), "the boundary data");
  diffusion.diagonal(exec(), y);
  expect_y(matrices.k.diagonal(), "the diagonal");
}

TEST(Assembly, AgreesWithTheKernelsForEveryFamilyDegreeSatAndClass) {
  const std::vector<Boundary> boundaries{Boundary::neumann(on("right")),
                                         Boundary::robin(on("top"), [](Point p, Point) { return 1 + p.x; }),
                                         Boundary::dirichlet(where([](Point p) { return p.x < 15; }))};
  for_each_operator([&](Family family, int p) {
    const Space straight = make_space(paper_mesh(68), family, p),
                curved = make_space(warp(paper_mesh(68), p + 1), family, p);
    const auto layered = [](Point q) { return q.x < 9 ? Tensor{3, 1, 2} : paper_diffusivity(q); };
    for_each_sat([&](const Sat& sat) {
      expect_agreement({exec(), straight, Space::constant_tensor(exec(), {3, 1, 2}), boundaries, sat});
      expect_agreement(
          {exec(), straight, tensors(straight, layered), boundaries, sat, {{}, straight.weights()}});
      expect_agreement({exec(), curved, tensors(curved, paper_diffusivity), boundaries, sat});
    });
  });
}

// On a CPU the two layers take different algebras, which meet in all orientations of a facet.
TEST(Assembly, AgreesOnTetrahedraWithAConstantLayer) {
  const auto layered = [](Point3 q) {
    return q.x < 1.1 ? Tensor3{3, 1, 0.5, 2, -0.4, 1} : box_diffusivity(q);
  };
  for (int p = 1; p <= 3; ++p) {
    const Space space = make_space(box_mesh(), Family::omega, p);
    for_each_sat([&](const Sat& sat) {
      expect_agreement({exec(), space, tensors3(space, layered), box_boundaries(), sat});
    });
  }
}

TEST(Assembly, AgreesOnTetrahedraForEveryFamilyDegreeAndSat) {
  const Mesh few = Mesh::box({0, 0, 0}, {1.5, 1, 1}, 2, 1, 1);
  for_each_operator([&](Family family, int p) {
    const Space straight = make_space(few.periodic(on("front"), on("back")), family, p),
                curved = make_space(warp3(p < 3 ? box_mesh() : few, p + 1), family, p);
    for_each_sat([&](Sat sat) {
      expect_agreement(box_operator(curved, sat));
      sat.sigma1 = 1.7;
      sat.mu = 3;
      if (p < 3 || sat.name == "ldg")
        expect_agreement({exec(),
                          straight,
                          Space::constant_tensor(exec(), Tensor3{3, 1, 0.5, 2, -0.4, 1}),
                          box_boundaries(),
                          sat,
                          {{}, straight.weights()}});
    });
  });
}

TEST(Assembly, AgreesForScalingsMuACustomSatAndPeriodicFacets) {
  const Mesh periodic = Mesh::rectangle({0, -1}, {3, 1}, 4, 3).periodic(on("left"), on("right"));
  Sat custom{"custom", {{1.5, 0.1, 0.2}, {0.7, 0, 0.4}}, {-0.2, 0.3}, {0.3, 0.7}, 0, 0.15, {1, 0.5, 0.25},
             true};
  for_each_operator([&](Family family, int p) {
    for (const Space& space : {make_space(warp(paper_mesh(14)), family, p), make_space(periodic, family, p)})
      for (Sat sat : {Sat::ldg(), Sat::sipg(), Sat::br1_unmodified(), Sat::br2_weighted(), custom}) {
        SCOPED_TRACE(sat.name);
        sat.sigma1 = 1.7;
        sat.sigma5 = 0.6;
        sat.sigma_d = 2.5;
        sat.mu = 30;
        sat.switch_direction = {1, 0};
        expect_agreement(paper_operator(space, sat));
      }
  });
}

TEST(Assembly, AgreesWithContactsAndAboutAnAxis) {
  DiffusionOptions options;
  options.contacts = {{{},
                       {where([](Point p) { return p.x < 9; }), where([](Point p) { return p.x >= 9; })},
                       [](Point3 p) { return 9 + p.y; }}};
  Boundary mixed = Boundary::robin(on("top"), 2);
  mixed.takes_flux = true;
  for_each_operator([&](Family family, int p) {
    const Mesh straight = paper_mesh(14).warped(1, [&](Point q) {
      return Point{q.x + (family == Family::omega ? 0 : 1), q.y};
    });
    for (const Space& space : {make_space(straight, family, p), make_space(warp(paper_mesh(14)), family, p),
                               Space(exec(), straight, family, p, {layout, true})})
      for (const Sat& sat : {Sat::br2_weighted(), Sat::ldg(), Sat::nipg()})
        expect_agreement({exec(),
                          space,
                          Space::constant_tensor(exec(), {3, 1, 2}),
                          {mixed, Boundary::dirichlet()},
                          sat,
                          options});
  });
  const Space solid = make_space(warp3(box_mesh()), Family::gamma, 2);
  options.contacts = {
      Contact::of(where([](Point3 p) { return p.x < 0.7; }), where([](Point3 p) { return p.x >= 0.7; }), 5)};
  expect_agreement({exec(), solid, tensors3(solid, box_diffusivity), {mixed}, Sat::br1(), options});
}

TEST(Assembly, OnDiagEWideSatsAreCompactOnes) {
  for (int p = 1; p <= max_degree; ++p) {
    const Space space = make_space(warp(paper_mesh(14)), Family::diag_e, p);
    for (auto [wide, compact] : {std::pair(Sat::br1(), Sat::br2()), {Sat::ldg(), Sat::cdg()}}) {
      wide.sigma1 = 0.5;
      const auto a = analysis::assemble(exec(), paper_operator(space, wide)),
                 b = analysis::assemble(exec(), paper_operator(space, compact));
      EXPECT_EQ(a.k.nonZeros(), b.k.nonZeros());
      EXPECT_LT((a.k - b.k).norm(), 1e-14 * b.k.norm());
    }
  }
}

TEST(Assembly, GivesACrsMatrixInTheVectorsOrder) {
  const Space space = make_space(warp(paper_mesh(68)), Family::gamma, 2);
  const Diffusion diffusion = paper_operator(space, Sat::cng());
  const auto matrix = analysis::to_crs(exec(), space, analysis::assemble(exec(), diffusion).k);
  const Vector u = noise(space, 1);
  const auto starts = host(Array<const int>(matrix.graph.row_map)),
             columns = host(Array<const int>(matrix.graph.entries));
  const auto values = host(ConstVector(matrix.values)), x = host(u);
  std::vector<double> y(x.size());
  for (std::size_t row = 0; row < y.size(); ++row)
    for (int entry = starts[row]; entry < starts[row + 1]; ++entry)
      y[row] += values[entry] * x[columns[entry]];
  EXPECT_LT(mismatch(device(y), times(diffusion, u)), 1e-13);
}

TEST(Analysis, WhatIsReportedStableHasNoGrowingMode) {
  for (const Family family : all_families) {
    const Space space = make_space(warp(paper_mesh(14)), family, 2);
    for_each_sat([&](Sat sat) {
      EXPECT_TRUE(properties(sat, family).energy_stable && properties(sat, family).conservative);
      EXPECT_EQ(properties(sat, family).adjoint_consistent,
                properties(sat, family).symmetric && (!sat.extended_boundary || family == Family::diag_e));
      for (const double scale : {1.0, 0.7, 0.5, 0.02}) {
        sat.sigma1 = scale;
        analysis::Matrices matrices = analysis::assemble(exec(), paper_operator(space, sat));
        matrices.k = (matrices.k + analysis::SparseMatrix(matrices.k.transpose())) / 2;
        EXPECT_TRUE(analysis::max_real_eigenvalue(matrices) < 1e-8 || !properties(sat, family).energy_stable)
            << scale;
      }
    });
  }
}

TEST(Analysis, SpectraAgreesWithTheDenseSpectrum) {
  const Space space = make_space(warp(paper_mesh(68)), Family::gamma, 2);  // 476 DoFs: past the dense path
  Sat unstable;
  unstable.sigma1 = 0.05;
  for (const Sat& sat : {Sat::br2(), Sat::bo(), Sat::cng(), unstable}) {
    const auto matrices = analysis::assemble(exec(), paper_operator(space, sat));
    const auto all = analysis::spectrum(matrices);
    double radius = 0;
    for (const auto value : all) radius = std::max(radius, std::abs(value));
    EXPECT_NEAR(analysis::spectral_radius(matrices) / radius, 1, 1e-8) << sat.name;
    EXPECT_NEAR(analysis::max_real_eigenvalue(matrices) / all.back().real(), 1, 1e-7) << sat.name;
  }
}

TEST(Analysis, TheDirectSolverTakesT4) {
  const Space space = make_space(warp(paper_mesh(68).refined()));
  Sat sat;
  sat.t4 = 0.01;
  const Diffusion diffusion = paper_operator(space, sat);
  const Vector u = space.vector("u");
  analysis::DirectSolver(exec(), diffusion).solve(exec(), paper_load(diffusion), u);
  EXPECT_LT(space.norm(exec(), sum(u, -1, field(space, paper_solution))), 0.01);
  const auto with = analysis::assemble(exec(), diffusion),
             without = analysis::assemble(exec(), paper_operator(space));
  EXPECT_LT(analysis::symmetry_defect(with), 1e-14);
  EXPECT_GT(analysis::spectral_radius(with), 1.1 * analysis::spectral_radius(without));
}

}  // namespace
}  // namespace sbpsat::test
