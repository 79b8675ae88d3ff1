// The stages are those of rk38.cpp. Their factors sum to 1, so they hold for deviations too.
#include "time/methods/batch.hpp"

#include "support/algebra.hpp"
#include "support/sums.hpp"

namespace sbpsat::detail {
namespace {

/// One field's squared norms of a step's estimate, and of its difference from the last, which it replaces.
template <class Number>
struct StepErrors {
  const Number *y, *a, *b, *c, *next_y, *next_a;
  Number* last;
  const double* weights;
  double scale;

  KOKKOS_FUNCTION void operator()(int i, double* sums) const {
    // In differences, since the terms nearly cancel. The rate at the step's end is in the next one's first
    // stage.
    const Number end = next_y[i], estimate = ((y[i] - end) - (a[i] - end) - 3 * (b[i] - end) - (c[i] - end) -
                                              2 * (next_a[i] - end)) /
                                             4;
    const double own = scale * estimate, change = scale * (estimate - last[i]);
    last[i] = estimate;
    sums[0] += weights[i] * own * own;
    sums[1] += weights[i] * change * change;
  }
};

/// Counts the entries that a step has moved further than the stride.
template <class Number>
struct Leaps {
  const Number *y, *next_y;
  Number stride;
  KOKKOS_FUNCTION void operator()(int i, double* count) const {
    if (next_y[i] - y[i] > stride || y[i] - next_y[i] > stride) ++*count;
  }
};

template <class Number>
class BatchOf final : public Batch {
 public:
  BatchOf(const ExecutionSpace& exec, const Run& run, System& system)
      : run_(run),
        system_(system),
        fields_(run.field_count()),
        scales_(fields_),
        sums_(allocate<double>(exec, "sbpsat::TimeStepper::errors", std::size_t{2} * fields_ * most_steps)),
        leaps_(allocate<double>(exec, "sbpsat::TimeStepper::errors", most_steps)) {
    for (Array<Number>* vector : {&y_, &next_y_, &a_, &next_a_, &b_, &c_, &estimate_})
      *vector = allocate<Number>(exec, "sbpsat::TimeStepper::batch", run.size());
  }

  void take(const ExecutionSpace& exec, double time, double length, int count,
            const EmbeddedPair::State& from, const Vector& to) override {
    using Own = TermsOf<Number>;
    const double h = length, origin = is_single ? 0 : 1;
    count_ = count;
    for (int f = 0; f < fields_; ++f) scales_[f] = rescaling(run_.unit(f));
    combine(exec, Terms().add(origin, from.y), y_);
    combine(exec, Terms().add(origin, from.y).add(h / 3, from.rate), a_);
    for (int step = 0; step < count; ++step) {
      const auto stage = [&](double share, const Array<Number>& in, const Array<Number>& out, double factor,
                             const Own& terms) {
        const double at = time + (step + share) * h;
        if constexpr (is_single) {
          system_.rate_single(exec, at, in, out, factor, terms);
        } else {
          system_.evaluate(exec, at, in);
          system_.rate(exec, out, factor, terms);
        }
      };
      stage(1.0 / 3, a_, b_, h, Own().add(2, y_).add(-1, a_));
      stage(2.0 / 3, b_, c_, h, Own().add(2, a_).add(-1, b_));
      stage(1, c_, next_y_, h / 8, Own().add(-0.125, y_).add(0.75, b_).add(0.375, c_));
      stage(1, next_y_, next_a_, h / 3, Own().add(1, next_y_));
      if (checks_each() || step + 1 == count) queue_errors(exec, step);
      if (has_peaks()) queue_leaps(exec, step);
      std::swap(y_, next_y_);
      std::swap(a_, next_a_);
    }
    widen(exec, is_single ? from.y : Vector(), y_, to);
  }

  Errors errors(const ExecutionSpace& exec) const override {
    std::vector<double> sums = download(exec, sums_);
    run_.op.ranks().sum(sums.data(), 2 * fields_ * count_);
    const auto norm = [&](int step, int which) {
      std::vector<double> norms(fields_);
      for (int f = 0; f < fields_; ++f)
        norms[f] = std::sqrt(sums[2 * (step * fields_ + f) + which]) / scales_[f];
      return run_.fields ? run_.fields->of(norms) : norms[0];
    };
    Errors found;
    for (int step = checks_each() ? 0 : count_ - 1; step < count_; ++step) {
      const double error = norm(step, 0);
      if (!(error <= found.greatest)) found.greatest = std::isnan(error) ? HUGE_VAL : error;
      found.lasting += 4 * std::min(error, norm(std::max(step, 1), 1));  // the first has no step before it
    }
    if (has_peaks()) {
      const std::vector<double> leaps = download(exec, leaps_);
      if (run_.op.ranks().max(*std::max_element(leaps.begin(), leaps.begin() + count_)) > 0)
        found.greatest = HUGE_VAL;
    }
    return found;
  }

  void last_estimate(const ExecutionSpace& exec, const Vector& out) const override {
    widen(exec, {}, estimate_, out);
  }

 private:
  static constexpr bool is_single = std::is_same_v<Number, float>;
  bool checks_each() const { return run_.options.step == 0; }
  bool has_peaks() const { return std::isfinite(system_.stride()); }

  static void widen(const ExecutionSpace& exec, [[maybe_unused]] Input origin, const Array<Number>& x,
                    const Vector& out) {
    if constexpr (is_single) {
      add_single(exec, origin, x, out);
    } else {
      assign(exec, x, out);
    }
  }

  void queue_errors(const ExecutionSpace& exec, int step) {
    static const std::string label = "sbpsat::TimeStepper::errors";
    const Space& space = run_.op.space();
    for (int f = 0; f < fields_; ++f) {
      const auto own = [&](const Array<Number>& all) { return all.data() + f * space.size(); };
      queue_sums<2>(label, exec, space.size(),
                    StepErrors<Number>{own(y_), own(a_), own(b_), own(c_), own(next_y_), own(next_a_),
                                       own(estimate_), space.weights().data(), scales_[f]},
                    Vector(sums_.data() + 2 * (step * fields_ + f), 2));
    }
  }

  void queue_leaps(const ExecutionSpace& exec, int step) {
    static const std::string label = "sbpsat::TimeStepper::leaps";
    queue_sums<1>(label, exec, y_.size(),
                  Leaps<Number>{y_.data(), next_y_.data(), static_cast<Number>(system_.stride())},
                  Vector(leaps_.data() + step, 1));
  }

  const Run& run_;
  System& system_;
  int fields_, count_ = 0;
  std::vector<double> scales_;  // they keep the squares in range
  Vector sums_;                 // [step][field][2]
  Vector leaps_;                // [step]
  Array<Number> y_, next_y_, a_, next_a_, b_, c_, estimate_;
};

}  // namespace

std::unique_ptr<Batch> make_batch(const ExecutionSpace& exec, const Run& run, System& system,
                                  Precision precision) {
  if (precision == Precision::single) return std::make_unique<BatchOf<float>>(exec, run, system);
  return std::make_unique<BatchOf<double>>(exec, run, system);
}

}  // namespace sbpsat::detail
