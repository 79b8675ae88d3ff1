#include "support/fixtures.hpp"

#include <numeric>
#include <random>

namespace sbpsat::test {
namespace {

std::vector<Point3> node_points(const Space& space) {
  const Array<Point3> points("test::points", space.size());
  const NodeMap& map = space.node_map();
  const int nodes = space.nodes_per_element();
  Kokkos::parallel_for(
      "test::points", Kokkos::RangePolicy<ExecutionSpace>(0, space.elements() * nodes),
      KOKKOS_LAMBDA(int i) { points(map.index(i / nodes, i % nodes)) = map.point3(i / nodes, i % nodes); });
  return host(points);
}

template <class Value>
Array<Value> tabulate(const Space& space, const std::function<Value(Point3)>& function) {
  const auto points = node_points(space);
  const auto weights = host(space.weights());
  std::vector<Value> values(space.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    if (weights[i] > 0) values[i] = function(points[i]);
  return device(values);
}

constexpr double wave = M_PI / 8;

Point paper_gradient(Point p) {
  return {wave * std::cos(wave * p.x) * std::sin(wave * p.y),
          wave * std::sin(wave * p.x) * std::cos(wave * p.y)};
}

}  // namespace

std::string source_path(const std::string& relative) { return SBPSAT_SOURCE_DIR "/" + relative; }

void for_each_operator(const std::function<void(Family, int)>& body) {
  for (const Family family : all_families)
    for (int degree = 1; degree <= max_degree; ++degree) {
      SCOPED_TRACE(to_string(family) + ", p = " + std::to_string(degree));
      body(family, degree);
    }
}

void for_each_sat(const std::function<void(const Sat&)>& body) {
  for (const std::string& name : Sat::names()) {
    SCOPED_TRACE(name);
    body(Sat::named(name));
  }
}

Mesh paper_mesh(int elements) {
  return read_gmsh(source_path("examples/meshes/rectangle_" + std::to_string(elements) + ".msh"));
}

Mesh warp(const Mesh& mesh, int order) {
  return mesh.warped(order, [](Point p) {
    const double x = p.x + 1.25 * std::cos(M_PI * p.x / 20 - M_PI / 2) * std::cos(3 * M_PI * p.y / 10);
    return Point{x, p.y + 0.625 * std::sin(M_PI * x / 5 - 2 * M_PI) * std::cos(M_PI * p.y / 10)};
  });
}

Space make_space(const Mesh& mesh, Family family, int degree) {
  return {exec(), mesh, family, degree, {layout}};
}

Tensor paper_diffusivity(Point p) { return {4 * p.x + 1, p.y, p.y * p.y + 1}; }
std::vector<Boundary> paper_boundaries() { return {Boundary::neumann(on("right")), Boundary::dirichlet()}; }
Diffusion paper_operator(const Space& space, const Sat& sat) {
  return {exec(), space, tensors(space, paper_diffusivity), paper_boundaries(), sat};
}
double paper_solution(Point p) { return std::sin(wave * p.x) * std::sin(wave * p.y); }

Vector paper_load(const Diffusion& diffusion) {
  const Vector source = field(diffusion.space(), [](Point p) {
    const Tensor t = paper_diffusivity(p);
    const Point g = paper_gradient(p);
    return wave * wave *
               ((t.xx + t.yy) * paper_solution(p) - 2 * t.xy * std::cos(wave * p.x) * std::cos(wave * p.y)) -
           5 * g.x - 2 * p.y * g.y;
  });
  const Vector values = on_boundary(diffusion, [](Point p, Point, int part) {
    return part == 1 ? paper_solution(p)
                     : paper_diffusivity(p).xx * paper_gradient(p).x + p.y * paper_gradient(p).y;
  });
  Vector b = diffusion.space().vector("test::load");
  diffusion.load(exec(), source, values, b);
  return b;
}

Mesh box_mesh() { return read_gmsh(source_path("examples/meshes/box_73.msh")); }

Mesh warp3(const Mesh& mesh, int order) {
  return mesh.warped(order, [](Point3 p) {
    return Point3{p.x + std::sin(p.y * p.z) / 5, p.y + p.x * (p.x - p.z) / 8,
                  p.z + p.y * std::cos(2 * p.x) / 9};
  });
}

Tensor3 box_diffusivity(Point3 p) { return {2 + p.x, p.y / 4, p.z / 5, 1 + p.y * p.y, p.x / 6, 1.5 + p.z}; }
std::vector<Boundary> box_boundaries() {
  return {Boundary::neumann(on("right")),
          Boundary::robin(on("top"), [](Point3 p, Point3) { return 2 + p.x; }), Boundary::dirichlet()};
}
Diffusion box_operator(const Space& space, const Sat& sat) {
  return {exec(), space, tensors3(space, box_diffusivity), box_boundaries(), sat};
}

Vector field3(const Space& space, const std::function<double(Point3)>& function) {
  return tabulate(space, function);
}
TensorField3 tensors3(const Space& space, const std::function<Tensor3(Point3)>& function) {
  return tabulate(space, function);
}
Vector field(const Space& space, const Function& function) {
  return field3(space, [&](Point3 p) { return function({p.x, p.y}); });
}
TensorField tensors(const Space& space, const std::function<Tensor(Point)>& function) {
  return tabulate<Tensor>(space, [&](Point3 p) { return function({p.x, p.y}); });
}

Vector noise(const Space& space, unsigned seed) {
  std::mt19937 random(seed);
  return field(space, [&](Point) { return std::uniform_real_distribution<double>(-1, 1)(random); });
}

Vector on_boundary3(const Diffusion& diffusion, const std::function<double(Point3, Point3, int)>& function) {
  const auto points = host(diffusion.space().boundary_points3()),
             normals = host(diffusion.space().boundary_normals3());
  const auto parts = host(diffusion.boundary_parts());
  std::vector<double> values(points.size());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = function(points[i], normals[i], parts[i]);
  return device(values);
}
Vector on_boundary(const Diffusion& diffusion, const std::function<double(Point, Point, int)>& function) {
  return on_boundary3(diffusion, [&](Point3 p, Point3 n, int part) {
    return function({p.x, p.y}, {n.x, n.y}, part);
  });
}

Vector times(const Diffusion& diffusion, Input u) {
  Vector y = diffusion.space().vector("test::product");
  diffusion.apply(exec(), u, y);
  return y;
}

double dot(Input a, Input b) {
  const auto x = host(a.view()), y = host(b.view());
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

double max_abs(Input a) {
  double greatest = 0;
  for (const double value : host(a.view()))
    greatest = std::isnan(value) ? HUGE_VAL : std::max(greatest, std::abs(value));
  return greatest;
}

Vector sum(Input a, double factor, Input b) {
  auto x = host(a.view());
  const auto y = host(b.view());
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += factor * y[i];
  return device(x);
}

double mismatch(Input a, Input b) { return max_abs(sum(a, -1, b)) / max_abs(b); }

}  // namespace sbpsat::test
