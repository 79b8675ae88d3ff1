#include "solvers/basis.hpp"

#include "support/algebra.hpp"
#include "support/sums.hpp"

namespace sbpsat::detail {
namespace {

constexpr int products_at_once = 6;

struct Products {
  const double* w;
  const double* vectors[products_at_once];
  KOKKOS_FUNCTION void operator()(int i, double* sums) const {
    for (int k = 0; k < products_at_once; ++k) sums[k] += w[i] * vectors[k][i];
  }
};

}  // namespace

Vector Basis::vector(const ExecutionSpace& exec, std::size_t i) {
  while (vectors_.size() <= i) vectors_.push_back(allocate<double>(exec, "sbpsat::basis", size_));
  return vectors_[i];
}

std::vector<double> Basis::products(const ExecutionSpace& exec, std::size_t count, Input w, Input extra) {
  if (totals_.size() < count + products_at_once)
    totals_ = allocate<double>(exec, "sbpsat::basis::products", 2 * count + 128);
  for (std::size_t first = 0; first <= count; first += products_at_once) {
    Products body{w.data(), {}};
    for (std::size_t k = 0; k < products_at_once; ++k)
      body.vectors[k] = first + k < count ? vectors_[first + k].data() : extra.data();
    queue_sums<products_at_once>("sbpsat::basis::products", exec, size_, body,
                                 Vector(totals_.data() + first, products_at_once));
  }
  std::vector<double> found = download(exec, Vector(totals_.data(), count + 1));
  ranks_.sum(found.data(), static_cast<int>(found.size()));
  return found;
}

void Basis::combine(const ExecutionSpace& exec, double own_factor, Input own,
                    const std::vector<double>& factors, Output out) const {
  Terms terms;
  terms.add(own_factor, own);
  for (std::size_t i = 0; i < factors.size(); ++i) {
    if (terms.count == Terms::capacity) {
      detail::combine(exec, terms, out);
      terms = Terms().add(1, out);
    }
    terms.add(factors[i], vectors_[i]);
  }
  detail::combine(exec, terms, out);
}

}  // namespace sbpsat::detail
