// Problems and fields for the tests. Fields are made on the host, so that tests need no device lambdas.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sbpsat/sbpsat.hpp>

#include <cmath>

namespace sbpsat::test {

inline Layout layout = Layout::automatic;
inline std::shared_ptr<void> kept_past_mpi;

using Function = std::function<double(Point)>;

inline ExecutionSpace exec() { return {}; }
bool has_single_precision();
std::string source_path(const std::string& relative);

/// Runs `body` for every family and degree, or for every SAT, and names the case if it fails.
void for_each_operator(const std::function<void(Family, int)>& body);
void for_each_sat(const std::function<void(const Sat&)>& body);

/// The paper's rectangle, in 14 or 68 straight elements; and its warp.
Mesh paper_mesh(int elements);
Mesh warp(const Mesh& mesh, int order = 2);
Space make_space(const Mesh& mesh, Family family = Family::omega, int degree = 3);

Tensor paper_diffusivity(Point p);
/// Neumann on the right, and Dirichlet elsewhere.
std::vector<Boundary> paper_boundaries();
Diffusion paper_operator(const Space& space, const Sat& sat = {});
/// The load whose solution is sin(πx/8) sin(πy/8).
Vector paper_load(const Diffusion& diffusion);
double paper_solution(Point p);

Vector field(const Space& space, const Function& function);
Vector noise(const Space& space, unsigned seed);
TensorField tensors(const Space& space, const std::function<Tensor(Point)>& function);
/// `function(point, normal, boundary)`
Vector on_boundary(const Diffusion& diffusion, const std::function<double(Point, Point, int)>& function);

/// The like on tetrahedra. The box of 73 has every way in which two facets can meet.
Mesh box_mesh();
Mesh warp3(const Mesh& mesh, int order = 2);
Tensor3 box_diffusivity(Point3 p);
/// Neumann on the right, Robin on top, and Dirichlet elsewhere.
std::vector<Boundary> box_boundaries();
Diffusion box_operator(const Space& space, const Sat& sat = {});
Vector field3(const Space& space, const std::function<double(Point3)>& function);
TensorField3 tensors3(const Space& space, const std::function<Tensor3(Point3)>& function);
Vector on_boundary3(const Diffusion& diffusion, const std::function<double(Point3, Point3, int)>& function);

template <class T>
std::vector<std::remove_const_t<T>> host(const Array<T>& array) {
  const auto mirror = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), array);
  return {mirror.data(), mirror.data() + mirror.size()};
}
template <class T>
Array<T> device(const std::vector<T>& values) {
  Array<T> array("test::values", values.size());
  Kokkos::deep_copy(array, Kokkos::View<const T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>(values.data(),
                                                                                              values.size()));
  return array;
}

Vector times(const Diffusion& diffusion, Input u);
double dot(Input a, Input b);
double max_abs(Input a);
/// a + factor b
Vector sum(Input a, double factor, Input b);
/// max |a - b| / max |b|
double mismatch(Input a, Input b);

/// The message of what `work` throws, if that is of this kind.
template <class Kind = InputError>
std::string thrown(const std::function<void()>& work) {
  try {
    work();
  } catch (const Kind& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

using testing::HasSubstr;

}  // namespace sbpsat::test
