#include "operator/field_norm.hpp"

#include <algorithm>

namespace sbpsat::detail {

FieldNorm::FieldNorm(Space space, int count, double most)
    : space_(std::move(space)), sizes_(count), most_(most) {}

std::vector<double> FieldNorm::norms(const ExecutionSpace& exec, Input x) const {
  std::vector<double> all(sizes_.size());
  for (std::size_t f = 0; f < all.size(); ++f)
    all[f] = space_.norm(exec, part_of(x, space_.size(), static_cast<int>(f)));
  return all;
}

double FieldNorm::unit(int field) const {
  const Sizes& own = sizes_[field];
  return std::min(most_, std::max({own.trial, own.settled, 1e-3 * own.greatest, own.expected, 1e-300}));
}

double FieldNorm::of(const std::vector<double>& norms) const {
  double total = 0;
  for (std::size_t f = 0; f < norms.size(); ++f) {
    if (!std::isfinite(norms[f])) return norms[f];
    total = std::hypot(total, std::min(norms[f] / unit(static_cast<int>(f)), 1e150));
  }
  return total;
}

double FieldNorm::inner_product(const ExecutionSpace& exec, Input x, Input y) const {
  double total = 0;
  for (int f = 0; f < static_cast<int>(sizes_.size()); ++f)
    total += space_.inner_product(exec, part_of(x, space_.size(), f), part_of(y, space_.size(), f)) /
             unit(f) / unit(f);
  return total;
}

bool FieldNorm::stretch(const ExecutionSpace& exec, Input u) {
  const std::vector<double> found = norms(exec, u);
  if (!std::all_of(found.begin(), found.end(), [](double norm) { return std::isfinite(norm); })) return false;
  for (std::size_t f = 0; f < found.size(); ++f) sizes_[f].trial = found[f];
  return true;
}

void FieldNorm::settle() {
  for (Sizes& own : sizes_) own.greatest = std::max(own.greatest, own.settled = own.trial);
}

bool FieldNorm::has_empty_field() const {
  return std::any_of(sizes_.begin(), sizes_.end(), [](const Sizes& own) { return own.greatest == 0; });
}

void FieldNorm::expect(const ExecutionSpace& exec, Input x, double factor) {
  const std::vector<double> found = norms(exec, x);
  for (std::size_t f = 0; f < found.size(); ++f)
    if (sizes_[f].greatest == 0 && std::isfinite(found[f]))
      sizes_[f].expected = std::max(sizes_[f].expected, factor * found[f]);
}

}  // namespace sbpsat::detail
