#include "solvers/anderson.hpp"

#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

Anderson::Anderson(const ExecutionSpace& exec, const Communicator& ranks, std::size_t size)
    : ranks_(ranks),
      changes_(ranks, size),
      images_(ranks, size),
      last_f_(allocate<double>(exec, "sbpsat::Anderson::step", size)),
      last_image_(allocate<double>(exec, "sbpsat::Anderson::image", size)) {}

void Anderson::advance(const ExecutionSpace& exec, Input f, Output x) {
  const auto negated_products = [&](Input w, double& square) {
    std::vector<double> parts = changes_.products(exec, count_, w, w);
    square = parts.back();
    parts.pop_back();
    for (double& part : parts) part = -part;
    return parts;
  };
  axpby(exec, 1, f, 1, x);
  double square = 0;
  if (count_ < 0) unit_ = rescaling(ranks_.max(greatest_magnitude(exec, f)));
  if (count_ == depth) count_ = 0;
  if (count_ >= 0) {
    const Vector change = changes_.vector(exec, count_), image = images_.vector(exec, count_);
    combine(exec, Terms().add(unit_, f).add(-unit_, last_f_), change);
    combine(exec, Terms().add(unit_, x).add(-unit_, last_image_), image);
    std::vector<double> parts = negated_products(change, square);
    double rest = square;
    for (const double part : parts) rest -= part * part;
    if (rest > 1e-10 * square && std::isnormal(rest)) {  // or else it tells nothing new
      const double scale = 1 / std::sqrt(rest);
      for (double& part : parts) part *= scale;
      changes_.combine(exec, scale, change, parts, change);
      images_.combine(exec, scale, image, parts, image);
      ++count_;
    }
  }
  count_ = std::max(count_, 0);
  assign(exec, f, last_f_);
  assign(exec, x, last_image_);
  if (count_ > 0) images_.combine(exec, 1, x, negated_products(f, square), x);
}

}  // namespace sbpsat::detail
