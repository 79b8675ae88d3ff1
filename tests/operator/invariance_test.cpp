// Seeded properties: how a mesh is written down, or where it lies, does not change the answer.
#include <rapidcheck.h>

#include <numeric>
#include <random>

#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

struct Disguise {
  unsigned seed = 0;  ///< renumbers and reorients, unless it is 0
  Point shift;
  double scale = 1;
};

/// The paper's curved mesh, as arrays.
MeshArrays disguised_arrays(const Disguise& disguise) {
  const Mesh mesh = warp(paper_mesh(14));
  std::mt19937 random(disguise.seed);
  std::vector<int> order(mesh.elements());
  std::iota(order.begin(), order.end(), 0);
  if (disguise.seed != 0) std::shuffle(order.begin(), order.end(), random);
  MeshArrays arrays;
  arrays.order = 2;
  std::vector<Point> seen;
  for (const int e : order) {
    std::array<Point, 3> corners{{{-1, -1}, {1, -1}, {-1, 1}}};
    if (disguise.seed != 0) std::shuffle(corners.begin(), corners.end(), random);
    for (int i = 0; i < 6; ++i) {
      const Point a = corners[i % 3], b = corners[(i + i / 3) % 3],
                  p = mesh.map(e, {(a.x + b.x) / 2, (a.y + b.y) / 2});
      const auto same = std::find_if(seen.begin(), seen.end(),
                                     [&](Point q) { return std::hypot(p.x - q.x, p.y - q.y) < 1e-9; });
      arrays.triangles.push_back(static_cast<int>(same - seen.begin()));
      if (same == seen.end()) seen.push_back(p);
    }
  }
  for (const Point p : seen)
    arrays.nodes.push_back(
        {disguise.scale * (p.x + disguise.shift.x), disguise.scale * (p.y + disguise.shift.y)});
  return arrays;
}

/// The norm of a solution, in the undisguised units.
double solution_norm(const Disguise& disguise, Family family, int degree, const Sat& sat) {
  const Space space = make_space(Mesh(disguised_arrays(disguise)), family, degree);
  const auto original = [&](Point p) {
    return Point{p.x / disguise.scale - disguise.shift.x, p.y / disguise.scale - disguise.shift.y};
  };
  const Diffusion diffusion(exec(), space,
                            tensors(space, [&](Point p) { return paper_diffusivity(original(p)); }),
                            {Boundary::dirichlet(where([&](Point p) { return original(p).x < 19.9; }))}, sat);
  const Vector b = space.vector("b"), u = space.vector("u");
  diffusion.load(exec(), field(space, [&](Point p) { return original(p).x / std::pow(disguise.scale, 2); }),
                 on_boundary(diffusion, [&](Point p, Point, int) { return original(p).y; }), b);
  SolverOptions options;
  options.tolerance = 1e-12;
  solve(exec(), diffusion, b, u, options);
  return space.norm(exec(), u) / disguise.scale;
}

TEST(Invariance, RenumberingReorientingMovingAndScaling) {
  EXPECT_TRUE(rc::check([] {
    const auto any = [](int from, int to) { return *rc::gen::resize(100, rc::gen::inRange(from, to + 1)); };
    const Family family = all_families[any(0, 2)];
    const int degree = any(1, max_degree);
    const Sat sat = Sat::named(
        *rc::gen::element<std::string>("br1", "br2", "sipg", "ldg", "cdg", "nipg", "cng", "br2-weighted"));
    const Disguise disguise{static_cast<unsigned>(any(1, 1000000)),
                            {1.0 * any(-500, 500), 1.0 * any(-500, 500)},
                            std::pow(10.0, any(-9, 9))};
    RC_ASSERT(std::abs(solution_norm(disguise, family, degree, sat) / solution_norm({}, family, degree, sat) -
                       1) < 1e-9);
  }));
}

}  // namespace
}  // namespace sbpsat::test
