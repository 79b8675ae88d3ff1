// Whole unsteady problems, drawn from a seed.
#pragma once

#include <random>

#include "support/fixtures.hpp"

namespace sbpsat::test {

/// The same numbers from every standard library.
class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(engine_() >> 11U) / 0x1p53;
  }
  double logarithmic(double low, double high) { return low * std::pow(high / low, uniform()); }
  int below(int count) { return static_cast<int>(uniform(0, count)); }
  bool chance(double share) { return uniform() < share; }
  double sign() { return chance(0.5) ? 1 : -1; }

 private:
  std::mt19937_64 engine_;
};

/// A function of time that is a sum of steps, ramps and a damped wave, so that a mode's response is known.
struct Amplitude {
  struct Switch {
    double time, jump, slope;
  };
  std::vector<Switch> switches;
  double wave = 0, frequency = 0, damping = 0;  ///< wave × exp(-damping t) cos(frequency t)

  /// It stays, starts, stops, pulses once or often, ramps, rises or oscillates within a run of this length.
  static Amplitude draw(Dice& dice, double end);
  double operator()(double time) const;
  /// ∫₀ᵗ exp(-rate (t - s)) a(s) ds
  double response(double rate, double time) const;
};

/// What is drawn before the operator is known.
struct RandomBody {
  Space space;
  std::vector<Boundary> boundaries;
  Sat sat;
  std::function<double(Point3)> conductivity, capacity;
  bool is_insulated;  ///< no boundary is Dirichlet or Robin
  std::string description;

  /// With at most about so many DoFs. `harshness`, up to 1, scales the aspect ratios and the jumps.
  static RandomBody draw(Dice& dice, int most_dofs, double harshness);
  Vector sample(const std::function<double(Point3)>& function) const;
  Diffusion make_operator(bool updatable) const;
};

struct RandomRun {
  Vector initial;
  std::vector<Amplitude> amplitudes;
  Forcing forcing;  ///< a term for each amplitude
  std::vector<double> outputs;

  /// Its values are of about `unit`, in a run of this length whose slowest mode has this rate.
  static RandomRun draw(Dice& dice, const RandomBody& body, const Diffusion& diffusion, double end,
                        double rate, double unit);
};

/// The seeds to try: `count` from 0, or those of SBPSAT_RANDOM_SEEDS=FIRST:COUNT.
std::vector<unsigned> random_seeds(unsigned count);
const char* name_of(TimeMethod method);

}  // namespace sbpsat::test
