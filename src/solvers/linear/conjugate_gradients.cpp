// An iteration with the Jacobi preconditioner is four kernels and one wait: the apply; pᵀAp, which stays on
// the device; the new residual with its sums; and the new solution and direction.
#include "solvers/linear/iteration.hpp"
#include "support/algebra.hpp"
#include "support/sums.hpp"

namespace sbpsat::detail {
namespace {

/// zᵀz and rᵀz. With weights the first is in their norm, and so is that of x + pending p.
struct CorrectionSums {
  const double *z, *r, *weights, *x, *p;
  double pending;

  KOKKOS_FUNCTION void operator()(int i, double* sums) const {
    sums[1] += z[i] * r[i];
    sums[0] += (weights == nullptr ? 1 : weights[i]) * z[i] * z[i];
    if (weights == nullptr) return;
    const double value = pending == 0 ? x[i] : x[i] + pending * p[i];
    sums[2] += weights[i] * value * value;
  }
};

struct Product {
  const double *a, *b;
  KOKKOS_FUNCTION void operator()(int i, double* sums) const { sums[0] += a[i] * b[i]; }
};

/// r -= (rz / pᵀAp) q, unless q is null. Then rᵀr; zᵀz and rᵀz for z = d r, without d's scale; and pᵀAp
/// again.
struct NewResidual {
  double rz;
  const double *curvature, *q;
  const float* d;
  double* r;

  KOKKOS_FUNCTION void operator()(int i, double* sums) const {
    double residual = r[i];
    if (q != nullptr) r[i] = residual -= (*curvature > 0 ? rz / *curvature : 0) * q[i];
    const double z = d == nullptr ? residual : d[i] * residual;
    sums[0] += residual * residual;
    sums[1] += z * z;
    sums[2] += residual * z;
    if (i == 0 && q != nullptr) sums[3] += *curvature;
  }
};

const float* entries_of(const ShortDiagonal& diagonal) {
  return diagonal.values.size() > 0 ? diagonal.values.data() : nullptr;
}

Array<float> shortened(const ExecutionSpace& exec, Input values, double scale) {
  auto floats = allocate<float>(exec, "sbpsat::Solver::jacobi", values.size());
  const double* in = values.data();
  for_each(
      "sbpsat::Solver::jacobi", exec, values.size(),
      KOKKOS_LAMBDA(int i) { floats(i) = static_cast<float>(in[i] / scale); });
  return floats;
}

/// x += step p, and then p = scale d z + factor p.
void advance(const ExecutionSpace& exec, double step, double factor, const ShortDiagonal& diagonal, Input z,
             Output x, Output p) {
  static const std::string label = "sbpsat::Solver::direction";
  const float* d = entries_of(diagonal);
  const double *in = z.data(), scale = diagonal.scale;
  double *solution = x.data(), *direction = p.data();
  for_each(
      label, exec, x.size(), KOKKOS_LAMBDA(int i) {
        const double old = step == 0 ? 0 : direction[i];
        solution[i] += step * old;
        direction[i] = (d == nullptr ? in[i] : scale * d[i] * in[i]) + factor * old;
      });
}

}  // namespace

ShortDiagonal::ShortDiagonal(const ExecutionSpace& exec, const Communicator& ranks, Input diagonal)
    : scale(ranks.max(greatest_magnitude(exec, diagonal))) {
  values = shortened(exec, diagonal, scale);
}

IterationVectors::IterationVectors(const ExecutionSpace& exec, std::size_t size)
    : z(allocate<double>(exec, "sbpsat::Solver::work", size)),
      p(allocate<double>(exec, "sbpsat::Solver::work", size)),
      curvature(allocate<double>(exec, "sbpsat::Solver::curvature", 1)) {}

double Iteration::update_residual(bool steps) {
  static const std::string label = "sbpsat::Solver::residual";
  const NewResidual body{sums.rz, work.curvature.data(), steps ? work.z.data() : nullptr,
                         entries_of(system.jacobi), work.r.data()};
  auto values = sums_of<4>(label, exec, x.size(), body);
  ranks.sum(values.data(), 3);
  const double scale = system.jacobi.scale;
  sums = {values[0], sums.xx, system.is_plain ? 0 : scale * scale * values[1], scale * values[2]};
  return values[3];
}

void Iteration::measure_correction(double pending) {
  static const std::string label = "sbpsat::Solver::sums";
  auto values = sums_of<3>(label, exec, x.size(),
                           CorrectionSums{work.z.data(), work.r.data(), weights ? weights->data() : nullptr,
                                          x.data(), work.p.data(), pending});
  ranks.sum(values.data(), 3);
  sums.zz = values[0];
  sums.rz = values[1];
  if (weights) sums.xx = values[2];
}

bool Iteration::conjugate_gradients(const std::function<bool(const Step&)>& is_last) {
  static const std::string label = "sbpsat::Solver::curvature";
  const Vector& z = system.precondition ? work.z : work.r;
  advance(exec, 0, 0, system.jacobi, z, x, work.p);
  while (true) {
    system.apply(1, work.p, 0, {}, work.z);
    queue_sums<1>(label, exec, x.size(), Product{work.p.data(), work.z.data()}, work.curvature);
    double curvature = 0;
    if (ranks.size() > 1) {
      curvature = ranks.sum(download(exec, work.curvature)[0]);
      copy_from_host(exec, work.curvature, &curvature);
    }
    const Sums before = sums;
    if (const double found = update_residual(true); ranks.size() == 1) curvature = found;
    if (curvature <= 0 || before.rz <= 0) {
      sums = before;
      return false;
    }
    const double length = before.rz / curvature;
    if (is_last({before, length})) {
      axpby(exec, length, work.p, 1, x);
      return true;
    }
    advance(exec, length, sums.rz / before.rz, system.jacobi, z, x, work.p);
  }
}

}  // namespace sbpsat::detail
