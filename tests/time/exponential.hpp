// Exact solutions of a semi-discrete problem.
#pragma once

#include <sbpsat/analysis.hpp>

#include <Eigen/Eigenvalues>

#include "support/fixtures.hpp"

namespace sbpsat::test {

/// A forcing's amplitude a(t), and ∫₀ᵗ exp(-rate (t - s)) a(s) ds.
struct Signal {
  const char* name;
  std::function<double(double)> amplitude;
  std::function<double(double, double)> response;
};

inline double after_switch(double rate, double elapsed) {
  return elapsed <= 0 ? 0 : rate == 0 ? elapsed : -std::expm1(-rate * elapsed) / rate;
}

inline std::vector<Signal> signals() {
  return {{"cosine", [](double t) { return std::cos(6 * t); },
           [](double r, double t) {
             return (r * std::cos(6 * t) + 6 * std::sin(6 * t) - r * std::exp(-r * t)) / (r * r + 36);
           }},
          {"pulse", [](double t) { return t > 0.937 && t < 0.947 ? 1.0 : 0.0; },
           [](double r, double t) { return after_switch(r, t - 0.937) - after_switch(r, t - 0.947); }},
          {"switch at an output", [](double t) { return t < 0.5 ? 0.0 : 1.0; },
           [](double r, double t) { return after_switch(r, t - 0.5); }},
          {"kink", [](double t) { return std::max(0.0, t - 0.3); },
           [](double r, double t) { return (std::max(0.0, t - 0.3) - after_switch(r, t - 0.3)) / r; }}};
}

/// A small problem, with its exact exponential from a dense eigendecomposition.
struct Exponential {
  std::function<Tensor(Point)> diffusivity = paper_diffusivity;
  std::vector<Boundary> boundaries = paper_boundaries();
  Space space = make_space(warp(paper_mesh(14)));
  Vector capacity = field(space, [](Point p) { return 1 + p.x / 20; });
  Diffusion diffusion{exec(), space, tensors(space, diffusivity), boundaries, {}, {capacity, {}}};
  Vector source = field(space, [](Point p) { return p.x; }),
         values = on_boundary(diffusion, [](Point p, Point, int) { return 1 + p.y; });
  analysis::Matrices matrices = analysis::assemble(exec(), diffusion);
  Eigen::VectorXd root = matrices.mass.cwiseSqrt();
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes{
      Eigen::MatrixXd(root.cwiseInverse().asDiagonal() * matrices.k * root.cwiseInverse().asDiagonal())};

  Forcing forcing(const Signal& signal, bool as_fields) const {
    if (!as_fields) return {{{signal.amplitude, source, values}}, {}, {}};
    const auto scaled = [=](const Vector& shape) {
      return [=](const ExecutionSpace&, double t, const Vector& out) {
        Kokkos::deep_copy(out, sum(shape, signal.amplitude(t) - 1, shape));
      };
    };
    return {{}, scaled(source), scaled(values)};
  }

  /// The relative error of u, for a run from `start` at t = 0.
  double error_at(double time, const Signal& signal, const Vector& start, const Vector& u) const {
    const Vector b = space.vector("b");
    diffusion.load(exec(), source, values, b);
    const auto nodal = [&](const Vector& v) {
      return Eigen::VectorXd(Eigen::VectorXd::Map(space.to_host(exec(), v).data(), root.size()));
    };
    Eigen::VectorXd exact = modes.eigenvectors().transpose() * nodal(start).cwiseProduct(root);
    const Eigen::VectorXd load = modes.eigenvectors().transpose() * nodal(b).cwiseQuotient(root);
    for (int i = 0; i < exact.size(); ++i)
      exact(i) = exact(i) * std::exp(-modes.eigenvalues()(i) * time) +
                 load(i) * signal.response(modes.eigenvalues()(i), time);
    return (modes.eigenvectors().transpose() * nodal(u).cwiseProduct(root) - exact).norm() / exact.norm();
  }

  /// The same at t = 1, by way of t = 0.5, from a rough start.
  double error(const Signal& signal, const TimeOptions& options, bool as_fields = false) const {
    const Vector u = noise(space, 1);
    TimeStepper stepper(exec(), diffusion, forcing(signal, as_fields), options);
    EXPECT_EQ(stepper.advance_to(exec(), u, 0.5).time, 0.5);
    EXPECT_EQ(stepper.advance_to(exec(), u, 1).time, 1);
    return error_at(1, signal, noise(space, 1), u);
  }
};

inline TimeOptions using_method(TimeMethod method, double tolerance = 1e-8) {
  TimeOptions options;
  options.method = method;
  options.tolerance = tolerance;
  return options;
}

}  // namespace sbpsat::test
