#include "operator/mass.hpp"

#include <cfloat>

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// H times a coefficient, which must be at least `least`.
Vector weighted_coefficient(const ExecutionSpace& exec, const SpaceData& space, Input coefficient,
                            const std::string& name, double least) {
  space.mesh.communicator().together(
      [&] { require_size(coefficient.size(), space.size(), ("the " + name).c_str()); });
  Vector result = allocate<double>(exec, "sbpsat::Diffusion::" + name, space.size());
  const double *values = coefficient.data(), *weights = space.weights.data();
  int bad = 0;
  Kokkos::parallel_reduce(
      "sbpsat::Diffusion::" + name, Range(exec, 0, static_cast<int>(space.size())),
      KOKKOS_LAMBDA(int i, int& first) {
        if (weights[i] == 0) return;
        result(i) = weights[i] * values[i];
        if (!(values[i] >= least && values[i] <= DBL_MAX) && i < first) first = i;
      },
      Kokkos::Min<int>(bad));
  space.mesh.communicator().together([&] {
    if (bad >= static_cast<int>(space.size())) return;
    refuse("the ", name, " must be finite and ", least > 0 ? "positive" : "not negative", ", but is ",
           download(exec, ConstVector(values + bad, 1))[0], " in ", space.describe_entry(bad));
  });
  return result;
}

void invert_mass(const ExecutionSpace& exec, const SpaceData& space, const double* capacity, Mass& mass) {
  const Vector inverse = allocate<double>(exec, "sbpsat::Diffusion::inverse_mass", space.size());
  const Vector element_inverse =
      allocate<double>(exec, "sbpsat::Diffusion::element_inverse_mass", space.size() / space.nodes);
  const auto uniform = allocate<int>(exec, "sbpsat::Diffusion::uniform_mass", space.blocks);
  const double *values = mass.values.data(), *unit = space.geometry.reference_weights.data();
  const int* offsets = space.geometry.offsets.data();
  const Blocking blocking = space.blocking;
  const bool is_axisymmetric = space.revolution.is_on;
  const int nodes = space.nodes, elements = space.elements, straight_rows = space.geometry.straight_rows;
  for_each(
      "sbpsat::Diffusion::inverse_mass", exec, space.blocks, KOKKOS_LAMBDA(int block) {
        bool is_uniform = !is_axisymmetric && offsets[block + 1] - offsets[block] == straight_rows;
        for (int position = block * blocking.lanes;
             position < (block + 1) * blocking.lanes && position < elements; ++position) {
          const auto first = blocking.at(position, nodes, 0);
          element_inverse(position) = unit[0] / values[first];
          for (auto at = first; at < first + nodes * blocking.lanes; at += blocking.lanes) {
            inverse(at) = 1 / values[at];
            is_uniform = is_uniform && (capacity == nullptr || capacity[at] == capacity[first]);
          }
        }
        uniform(block) = is_uniform ? 1 : 0;
      });
  mass.inverse = inverse;
  mass.element_inverse = element_inverse;
  mass.uniform = download(exec, uniform);
}

}  // namespace

Mass::Mass(const ExecutionSpace& exec, const SpaceData& space, const DiffusionOptions& options)
    : values(space.weights) {
  // A rank with no elements cannot tell an absent coefficient from a given one.
  const auto is_given = [&](Input coefficient) {
    return space.mesh.communicator().max(coefficient.empty() ? 0 : 1) > 0;
  };
  has_capacity = is_given(options.capacity);
  if (has_capacity) values = weighted_coefficient(exec, space, options.capacity, "capacity", DBL_MIN);
  if (is_given(options.reaction))
    reaction = weighted_coefficient(exec, space, options.reaction, "reaction", 0);
  invert_mass(exec, space, options.capacity.data(), *this);
}

}  // namespace sbpsat::detail
