#include <sbpsat/transfer.hpp>

#include "mesh/sampling.hpp"
#include "mesh/whole.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

void require_transfer(const Space& from, Input u, const Space& to, Output out) {
  if (from.dimension() != to.dimension())
    refuse("a solution in ", from.dimension(), " dimensions cannot move to a mesh in ", to.dimension());
  to.mesh().communicator().together([&] {
    require_size(u.size(), from.size(), "the solution");
    require_size(out.size(), to.size(), "the output vector");
    if (!u.empty() && u.data() == out.data()) refuse("a transfer cannot work in place");
  });
}

void within_elements(const ExecutionSpace& exec, const Space& from, Input u, const Space& to, Output out) {
  const bool is_same = &from.reference() == &to.reference();
  const Vector matrix =
      upload(exec, "sbpsat::transfer::matrix", from.reference().evaluation3(to.reference().nodes3).values());
  const NodeMap &source = from.node_map(), &target = to.node_map();
  const int columns = from.nodes_per_element(), rows = to.nodes_per_element(), stride = from.lanes();
  const double* in = u.data();
  double* result = out.data();
  for_each(
      "sbpsat::transfer", exec, static_cast<std::size_t>(to.elements()) * rows, KOKKOS_LAMBDA(int i) {
        const double* own = in + source.index(i / rows, 0);
        double change = 0;  // so that a constant stays exact
        for (int j = 1; j < columns; ++j)
          change += matrix(i % rows * columns + j) * (own[j * stride] - own[0]);
        result[target.index(i / rows, i % rows)] = is_same ? own[i % rows * stride] : own[0] + change;
      });
  wait_for(exec);
}

std::vector<double> whole_values(const ExecutionSpace& exec, const Space& space, Input u) {
  return in_global_order(space.mesh(), space.to_host(exec, u), space.nodes_per_element());
}

}  // namespace

void transfer(const ExecutionSpace& exec, const Space& from, Input u, const Space& to, Output out) {
  require_transfer(from, u, to, out);
  if (&from.mesh().data() == &to.mesh().data()) return within_elements(exec, from, u, to, out);
  const Mesh whole = whole_mesh(from.mesh());
  std::vector<double> values = whole_values(exec, from, u);
  to.mesh().communicator().together(
      [&] { values = on_other_mesh(whole, from.reference(), values, to.mesh(), to.reference()); });
  to.from_host(exec, values, out);
}

void transfer(const ExecutionSpace& exec, const Space& from, Input u, const Space& to,
              const std::vector<ElementOrigin>& origins, Output out) {
  require_transfer(from, u, to, out);
  std::vector<double> values = whole_values(exec, from, u);
  to.mesh().communicator().together([&] {
    require_size(origins.size(), to.elements(), "the list of origins");
    values = on_descendants(from.reference(), values, to.reference(), origins);
  });
  to.from_host(exec, values, out);
}

}  // namespace sbpsat
