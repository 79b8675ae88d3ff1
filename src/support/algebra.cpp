#include "support/algebra.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_dot.hpp>

#include "support/kokkos.hpp"

namespace sbpsat::detail {

double local_dot(const ExecutionSpace& exec, Input x, Input y) {
  double sum = 0;
  if (!x.empty())
    on_instance(exec,
                [&](const auto&... instance) { sum = KokkosBlas::dot(instance..., x.view(), y.view()); });
  return sum;
}

void axpby(const ExecutionSpace& exec, double a, Input x, double b, Output y) {
  if (!x.empty())
    on_instance(exec,
                [&](const auto&... instance) { KokkosBlas::axpby(instance..., a, x.view(), b, y.view()); });
}

void combine(const ExecutionSpace& exec, const Terms& terms, Output out) {
  double* values = out.data();
  for_each(
      "sbpsat::combine", exec, out.size(), KOKKOS_LAMBDA(int i) {
        double sum = 0;
        for (int t = 0; t < terms.count; ++t) sum += terms.factors[t] * terms.vectors[t][i];
        values[i] = sum;
      });
}

void multiply(const ExecutionSpace& exec, Input d, Input x, double b, Output y) {
  const double *scale = d.data(), *in = x.data();
  double* out = y.data();
  for_each(
      "sbpsat::scale", exec, y.size(),
      KOKKOS_LAMBDA(int i) { out[i] = scale[i] * in[i] + (b == 0 ? 0 : b * out[i]); });
}

void reciprocal(const ExecutionSpace& exec, Input x, Output y) {
  const double* in = x.data();
  double* out = y.data();
  for_each(
      "sbpsat::invert", exec, y.size(), KOKKOS_LAMBDA(int i) { out[i] = in[i] == 0 ? 0 : 1 / in[i]; });
}

}  // namespace sbpsat::detail
