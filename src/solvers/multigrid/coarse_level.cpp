#include "solvers/multigrid/coarse_level.hpp"

#include "solvers/lanczos.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

Vector level_vector(const ExecutionSpace& exec, std::size_t size) {
  return allocate<double>(exec, "sbpsat::Multigrid::coarse", size);
}

void start_from_noise(const ExecutionSpace& exec, const double* diagonal, const double* noise,
                      const Vector& out) {
  for_each(
      "sbpsat::noise", exec, out.size(),
      KOKKOS_LAMBDA(int row) { out(row) = math::sqrt(math::fabs(diagonal[row])) * noise[row]; });
}

}  // namespace

Sharing::Sharing(const ExecutionSpace& exec, int size) {
  std::vector<double> values(size);
  for (int row = 0; row < size; ++row) values[row] = detail::noise(row);
  noise = upload(exec, "sbpsat::noise", values);
}

Sharing::Sharing(const ExecutionSpace& exec, Communicator over, const ContinuousNodes& nodes)
    : ranks(std::move(over)), halo(exec, ranks, nodes.shared) {
  std::vector<double> values(nodes.size);
  for (int row = 0; row < nodes.size; ++row) values[row] = detail::noise(nodes.numbers[row]);
  noise = upload(exec, "sbpsat::noise", values);
  if (halo.has_peers()) owned = upload(exec, "sbpsat::Multigrid::owned", nodes.owned);
}

CoarseLevel::CoarseLevel(const ExecutionSpace& exec, int size, Halo halo, CoarseSolver solver)
    : halo_(std::move(halo)), b_(level_vector(exec, size)), x_(b_), solver_(std::move(solver)) {}

CoarseLevel::CoarseLevel(const ExecutionSpace& exec, LevelMatrix matrix, const Sharing& sharing,
                         Smoothing smoothing, std::optional<Bands> lines)
    : halo_(sharing.halo), diagonal_(matrix.diagonal), matrix_(std::move(matrix)), lines_(std::move(lines)) {
  for (Vector* vector : {&b_, &x_, &spare_}) *vector = level_vector(exec, diagonal_.size());
  if (lines_) product_ = level_vector(exec, b_.size());
  if (halo_.has_peers()) {
    for (Vector* vector : {&diagonal_, &product_}) *vector = level_vector(exec, b_.size());
    assign(exec, matrix_->diagonal, diagonal_);
    halo_.exchange(exec, diagonal_.data(), Halo::Arrival::add);
  }
  steps_ = chebyshev_steps(smoothing, estimate_bound(exec, sharing));
}

double CoarseLevel::estimate_bound(const ExecutionSpace& exec, const Sharing& sharing) {
  start_from_noise(exec, diagonal_.data(), sharing.noise.data(), x_);
  reciprocal(exec, diagonal_, b_);
  const Pencil pencil{[&](double a, Input x, double b, Input /*y*/, Output y) {
                        sweep(exec, {0, b, -a, 0, false}, x, y);
                      },
                      [&](const Vector& x, const Vector& y) {
                        lines_ ? lines_->solve(exec, x, y) : multiply(exec, b_, x, 0, y);
                      },
                      [&](const Vector& x, const Vector& y) {
                        if (halo_.has_peers()) multiply(exec, sharing.owned, x, 0, spare_);
                        return sharing.ranks.sum(local_dot(exec, halo_.has_peers() ? spare_ : x, y));
                      }};
  return smoothing_bound(exec, pencil, x_);
}

void CoarseLevel::set_below(Interpolation interpolation, std::unique_ptr<CoarseLevel> below) {
  interpolation_ = std::move(interpolation);
  below_ = std::move(below);
}

void CoarseLevel::sweep(const ExecutionSpace& exec, const levels::Sweep& how, Input x, Output out) {
  if (x.empty()) return levels::sweep(exec, how, {}, 0, diagonal_, b_, x, out);
  const levels::Product rest = matrix_->off_diagonal_times(exec, x);
  if (!halo_.has_peers()) return levels::sweep(exec, how, rest, 1, diagonal_, b_, x, out);
  levels::sweep(exec, {0, 0, -1, 0, false}, rest, 1, matrix_->diagonal, {}, x, product_);
  halo_.exchange(exec, product_.data(), Halo::Arrival::add);
  levels::sweep(exec, how, {product_.data()}, 0, diagonal_, b_, x, out);
}

void CoarseLevel::smooth(const ExecutionSpace& exec, bool from_zero) {
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const auto [momentum, gain] = steps_[i];
    const levels::Sweep step{1 + momentum, from_zero && i == 1 ? 0 : -momentum, gain, 1, true};
    const Input x = from_zero && i == 0 ? Input() : Input(x_);
    if (lines_) {
      sweep(exec, {0, 0, 1, 1, false}, x, product_);
      lines_->solve(exec, product_, product_);
      combine(exec, Terms().add(gain, product_).add(step.a, x).add(step.b, spare_), spare_);
    } else {
      sweep(exec, step, x, spare_);
    }
    std::swap(x_, spare_);
  }
}

const Vector& CoarseLevel::cycle(const ExecutionSpace& exec) {
  halo_.exchange(exec, b_.data(), Halo::Arrival::add);
  if (solver_) {
    auto values = download(exec, b_);
    solver_(values);
    copy_from_host(exec, x_, values.data());
    halo_.exchange(exec, x_.data(), Halo::Arrival::add);
    return x_;
  }
  smooth(exec, true);
  if (below_) {
    sweep(exec, {0, 0, 1, 1, false}, x_, spare_);
    interpolation_.to_coarse(exec, spare_, below_->rhs());
    interpolation_.add_to_fine(exec, below_->cycle(exec), x_);
  }
  smooth(exec, false);
  return x_;
}

}  // namespace sbpsat::detail
