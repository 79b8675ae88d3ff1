#include "solvers/lanczos.hpp"

#include <cfloat>

#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

double Tridiagonal::bisect(double sign) const {
  double low = 0, high = 0;
  for (const double each : diagonal) high = std::max(high, std::abs(each));
  if (!beside.empty()) high += 2 * *std::max_element(beside.begin(), beside.end());
  high *= 1.01;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    for (std::size_t i = 0; i < diagonal.size() && pivot > 0; ++i)
      pivot = sign * (diagonal[i] - middle) - (i > 0 ? beside[i - 1] / pivot * beside[i - 1] : 0);
    ((pivot > 0) == (sign > 0) ? low : high) = middle;
  }
  return sign > 0 ? high : low;
}

double largest_eigenvalue(const ExecutionSpace& exec, const Pencil& pencil, const Vector& start, int steps) {
  // The vectors are not normalized: each is its `norm` times the Lanczos vector.
  Vector current = start, previous = allocate<double>(exec, "sbpsat::lanczos::previous", start.size());
  const Vector dual = allocate<double>(exec, "sbpsat::lanczos::dual", start.size());
  pencil.precondition(current, dual);
  double norm = std::sqrt(pencil.dot(current, dual)), previous_norm = 1;
  std::vector<double> diagonal, beside;
  for (int step = 0; step < steps && norm > (step == 0 ? 0 : 1e-10 * std::abs(diagonal.back())); ++step) {
    pencil.apply(1 / norm, dual, -norm / previous_norm, previous, previous);
    diagonal.push_back(pencil.dot(previous, dual) / norm);
    axpby(exec, -diagonal.back() / norm, current, 1, previous);
    std::swap(current, previous);
    pencil.precondition(current, dual);
    previous_norm = std::exchange(norm, std::sqrt(std::abs(pencil.dot(current, dual))));
    beside.push_back(norm);
  }
  return std::isfinite(norm) ? Tridiagonal{diagonal, beside}.greatest_eigenvalue() : norm;
}

Vector noise_vector(const ExecutionSpace& exec, const Operator& op, Input scale) {
  std::vector<GlobalIndex> numbers;
  numbers.reserve(op.elements().size());
  for (const int element : op.elements()) numbers.push_back(op.space().mesh().global_number(element));
  const auto keys = upload(exec, "sbpsat::noise::keys", numbers);
  Vector values = op.vector(exec, "sbpsat::noise");
  const ElementNodes nodes = op.nodes();
  const double* size = scale.data();
  for_each(
      "sbpsat::noise", exec, nodes.elements, KOKKOS_LAMBDA(int position) {
        for (int i = 0; i < nodes.per_element; ++i) {
          const auto at = nodes.first(position) + i * nodes.stride;
          values(at) = math::sqrt(math::fabs(size[at])) * noise(keys(position) * nodes.per_element + i);
        }
      });
  return values;
}

}  // namespace sbpsat::detail
