// Picks the method that should cost least, by a count of applies and of what takes as long.
#include <map>

#include "support/backend.hpp"
#include "support/memory.hpp"
#include "time/forcing_fit.hpp"
#include "time/integrator.hpp"

namespace sbpsat::detail {
namespace {

// In applies, as measured on a CPU: one evaluation of a field, one cycle of multigrid with its CG step, and
// its set-up.
constexpr double field_cost = 8, cycle_cost = 28, multigrid_cost = 350;

class Automatic final : public Integrator {
 public:
  Automatic(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
            const TimeOptions& options)
      : Integrator(diffusion, forcing, options, TimeMethod::automatic), forcing_(forcing) {
    const ForcingSamples checked(exec, op_, forcing, 0);
  }

  TimeReport advance_to(const ExecutionSpace& exec, Output u, double end) override {
    if (!chosen_ || end > horizon_ || chosen_for_ != op_.version()) {
      Integrator::advance_to(exec, u,
                             std::isfinite(end) ? std::min(end, state_.time) : end);  // checks, and finds ρ
      horizon_ = std::max(end, options_.end);
      TimeOptions options = options_;
      options.method = cheapest(exec, end > state_.time ? end - state_.time : horizon_ - state_.time);
      if (!chosen_ || options.method != state_.method) {
        chosen_.reset();
        chosen_ = make_integrator(exec, diffusion_, forcing_, options);
        chosen_->take_over(state_);
      }
      chosen_for_ = op_.version();
    }
    return state_ = chosen_->advance_to(exec, u, end);
  }

 private:
  void march(const ExecutionSpace& /*exec*/, Output /*u*/, double /*end*/) override {}  // the chosen one does

  /// About how many polynomials follow the forcing to the horizon, from their lengths at a few times.
  double count_windows(const ExecutionSpace& exec, double most) {
    const double span = horizon_ - state_.time;
    const double pieces = 1 + static_cast<double>(landmarks_.count_breaks(state_.time, horizon_));
    const auto peaks =
        static_cast<double>(landmarks_.peak_after(horizon_) - landmarks_.peak_after(state_.time));
    if (!forcing_.source && !forcing_.boundary && landmarks_.is_described) return pieces + peaks / 4;
    ForcingFit fit(exec, op_, forcing_, landmarks_, 8, options_.tolerance);
    std::array<double, 3> counts{};
    for (int i = 0; i < 3; ++i) {
      const double time = state_.time + span * (0.11 + 0.37 * i),
                   limit = landmarks_.next_break(time, horizon_) - time;
      const double window = fit.longest_step(exec, time, limit, state_.spectral_radius, {});
      counts[i] = window == limit ? 0 : std::min(most, span / window);
    }
    return pieces + (counts[0] + counts[1] + counts[2]) / 3;
  }

  /// For one space of the krylov method.
  double space_cost(double chains) const {
    const double digits = -std::log10(std::max(options_.tolerance, 0.01 * forcing_.field_tolerance));
    const double vectors = chains * (1 + 0.4 * digits) + 1.2 * digits;
    return vectors * ((0.45 * digits + 1.5) * 0.7 * cycle_cost + vectors / 2);
  }

  /// A GPU's memory is not known, so there it is taken to be small.
  bool krylov_fits(int terms) const {
    const double bytes =
        8.0 * static_cast<double>(op_.space().size()) * (max_krylov_vectors(terms) / 2.0 + terms + 50);
    return op_.ranks().max(bytes / (on_host ? 0.7 * memory_limit() / op_.ranks().size() : 12e9)) < 1;
  }

  TimeMethod cheapest(const ExecutionSpace& exec, double interval) {
    const SatProperties& sat = op_.properties();
    const bool is_definite = sat.symmetric && sat.energy_stable,
               has_fields = forcing_.source || forcing_.boundary;
    const double span = horizon_ - state_.time, stiffness = state_.spectral_radius * span;
    if (options_.step > 0 || !(span > 0)) return is_definite ? TimeMethod::chebyshev : TimeMethod::rk4;
    const double field = forcing_.source ? field_cost : 0, stable_steps = stiffness / 2.7,
                 outputs = span / interval;
    const double windows = count_windows(exec, 1e12),
                 steps = std::max({outputs, windows, span / step_limit()});
    const double search = 100 * field + (forcing_.boundary ? 20 : 0),
                 long_steps = std::max(steps, stiffness / 1e8);
    const double accuracy = std::pow(std::max(options_.tolerance, 0.01 * forcing_.field_tolerance), -0.25);
    const auto varying =
        static_cast<double>(std::count_if(forcing_.terms.begin(), forcing_.terms.end(),
                                          [](const auto& term) { return term.amplitude != nullptr; }));

    std::map<TimeMethod, double> costs;
    // RK4 has no control of its error, but that is small after many steps, or beside that of a moving jump.
    if (!is_definite || stable_steps / outputs > 4 * accuracy || forcing_.field_tolerance > 0)
      costs[TimeMethod::rk4] =
          std::max(stable_steps, steps) * (4 + 2 * field) + (landmarks_.is_described ? windows * search : 0);
    if (is_definite)
      costs[TimeMethod::chebyshev] =
          long_steps *
          (expansion_terms(std::min(1e8, stiffness / long_steps), options_.tolerance) * (1 + 0.1 * field) +
           20 + search);
    if (sat.energy_stable && (sat.symmetric || options_.solver.method != SolverMethod::cg))
      costs[TimeMethod::implicit] =
          4 * multigrid_cost + (steps + accuracy * (1.5 + 0.1 * windows)) *
                                   (6 * (0.8 * std::log(accuracy) + 3) * cycle_cost + search);
    if (is_definite && krylov_fits(has_fields ? 8 : static_cast<int>(forcing_.terms.size())))
      costs[TimeMethod::krylov] =
          multigrid_cost + (has_fields ? steps * (space_cost(5) + search)
                                       : std::max(1.0, std::log10(outputs)) * space_cost(1 + varying) +
                                             outputs * (6 + 2 * varying));
    return std::min_element(costs.begin(), costs.end(),
                            [](const auto& a, const auto& b) { return a.second < b.second; })
        ->first;
  }

  Forcing forcing_;
  std::shared_ptr<Integrator> chosen_;
  double horizon_ = 0;
  int chosen_for_ = -1;
};

}  // namespace

std::shared_ptr<Integrator> make_automatic(const ExecutionSpace& exec, const Diffusion& diffusion,
                                           const Forcing& forcing, const TimeOptions& options) {
  return std::make_shared<Automatic>(exec, diffusion, forcing, options);
}

}  // namespace sbpsat::detail
