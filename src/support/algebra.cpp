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

double greatest_magnitude(const ExecutionSpace& exec, Input x) {
  const double* values = x.data();
  double greatest = 0;
  Kokkos::parallel_reduce(
      "sbpsat::magnitude", Range(exec, 0, static_cast<int>(x.size())),
      KOKKOS_LAMBDA(int i, double& most) {
        if (math::fabs(values[i]) > most) most = math::fabs(values[i]);
      },
      Kokkos::Max<double>(greatest));
  return std::max(greatest, 0.0);
}

double local_fingerprint(const ExecutionSpace& exec, Input x) {
  const double* values = x.data();
  double sum = 0;
  Kokkos::parallel_reduce(
      "sbpsat::fingerprint", Range(exec, 0, static_cast<int>(x.size())),
      KOKKOS_LAMBDA(int i, double& part) { part += noise(i) * values[i]; }, sum);
  return sum;
}

double rescaling(double magnitude) {
  if (magnitude == 0 || !std::isfinite(magnitude) || (magnitude > 1e-20 && magnitude < 1e20)) return 1;
  return std::ldexp(1.0, std::clamp(-std::ilogb(magnitude), -1000, 1000));
}

void axpby(const ExecutionSpace& exec, double a, Input x, double b, Output y) {
  if (!x.empty())
    on_instance(exec,
                [&](const auto&... instance) { KokkosBlas::axpby(instance..., a, x.view(), b, y.view()); });
}

namespace {

template <class Number, class Out>
void combine_into(const ExecutionSpace& exec, const TermsOf<Number>& terms, Span<Out> out) {
  constexpr int run = on_host ? 256 : 1;  // a CPU takes each term over a run of entries, in vectors
  Out* values = out.data();
  const int size = static_cast<int>(out.size());
  for_each(
      "sbpsat::combine", exec, (size + run - 1) / run, KOKKOS_LAMBDA(int item) {
        const int first = item * run, count = size - first < run ? size - first : run;
        Number sums[run] = {};
        for (int t = 0; t < terms.count; ++t)
          for (int i = 0; i < count; ++i) sums[i] += terms.factors[t] * terms.vectors[t][first + i];
        for (int i = 0; i < count; ++i) values[first + i] = static_cast<Out>(sums[i]);
      });
}

}  // namespace

void combine(const ExecutionSpace& exec, const Terms& terms, Output out) { combine_into(exec, terms, out); }

template <class Number>
void combine_single(const ExecutionSpace& exec, const TermsOf<Number>& terms, Span<float> out) {
  combine_into(exec, terms, out);
}
template void combine_single(const ExecutionSpace&, const TermsOf<float>&, Span<float>);
template void combine_single(const ExecutionSpace&, const Terms&, Span<float>);

void add_single(const ExecutionSpace& exec, Input x, Span<const float> y, Output out) {
  const double* first = data_or_null(x);
  const float* second = y.data();
  double* sums = out.data();
  for_each(
      "sbpsat::add_single", exec, out.size(),
      KOKKOS_LAMBDA(int i) { sums[i] = (first == nullptr ? 0 : first[i]) + second[i]; });
}

void multiply(const ExecutionSpace& exec, Input d, Input x, double b, Output y) {
  const double *scale = d.data(), *in = x.data();
  double* out = y.data();
  for_each(
      "sbpsat::scale", exec, y.size(),
      KOKKOS_LAMBDA(int i) { out[i] = scale[i] * in[i] + (b == 0 ? 0 : b * out[i]); });
}

void add_constant(const ExecutionSpace& exec, Input x, double constant, Output out) {
  const double* in = x.data();
  double* sums = out.data();
  for_each(
      "sbpsat::add_constant", exec, out.size(), KOKKOS_LAMBDA(int i) { sums[i] = in[i] + constant; });
}

void reciprocal(const ExecutionSpace& exec, Input x, Output y) {
  const double* in = x.data();
  double* out = y.data();
  for_each(
      "sbpsat::invert", exec, y.size(), KOKKOS_LAMBDA(int i) { out[i] = in[i] == 0 ? 0 : 1 / in[i]; });
}

}  // namespace sbpsat::detail
