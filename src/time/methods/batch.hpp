#pragma once

#include "time/methods/embedded_pair.hpp"

namespace sbpsat::detail {

/// Several equal steps of the 3/8 rule, which are judged together. Nothing in them waits for the device, and
/// a stage is just the laws and an apply for each field. Each step's estimate still counts, since its norms
/// are summed on the device.
class Batch {
 public:
  static constexpr int most_steps = 64;
  /// In the run's norm.
  struct Errors {
    double greatest = 0;  ///< of a step's estimate; infinite if one may have passed over a peak
    double lasting = 0;   ///< the sum of the steps' own errors, as ErrorBudget::judge() takes them
  };

  Batch() = default;
  Batch(const Batch&) = delete;
  Batch& operator=(const Batch&) = delete;
  virtual ~Batch() = default;

  /// At least two steps, from a state whose rate is known. In single precision the system must have been
  /// started there. Where the caller has chosen the step, only the last is estimated.
  virtual void take(const ExecutionSpace& exec, double time, double length, int count,
                    const EmbeddedPair::State& from, const Vector& to) = 0;
  /// It waits for `exec`, and is collective.
  virtual Errors errors(const ExecutionSpace& exec) const = 0;
  virtual void last_estimate(const ExecutionSpace& exec, const Vector& out) const = 0;
};

/// How many steps the next batch takes. It follows one even step, and grows fourfold while they stay even. A
/// failure halves the longest batch, and doubles the wait for the next, so failures waste a bounded share of
/// the run.
class BatchPacing {
 public:
  int count() const { return even_steps_ < patience_ ? 1 : count_; }
  void note_step(bool is_even) { even_steps_ = is_even ? even_steps_ + 1 : 0; }
  void note_batch(bool is_even) {
    longest_ = std::min<double>(1.25 * longest_, Batch::most_steps);
    count_ = is_even ? std::min(4 * count_, static_cast<int>(longest_)) : 4;
    patience_ = std::max(1, patience_ / 2);
  }
  void note_failure() {
    longest_ = std::max(4, count_ / 2);
    count_ = 4;
    even_steps_ = 0;
    patience_ = std::min(2 * patience_, 1024);
  }

 private:
  int count_ = 4, even_steps_ = 0, patience_ = 1;
  double longest_ = Batch::most_steps;
};

std::unique_ptr<Batch> make_batch(const ExecutionSpace& exec, const Run& run, System& system,
                                  Precision precision);

}  // namespace sbpsat::detail
