// Random fields with reversible reactions of first order, however fast, against the exact solution. With
// detailed balance the whole system is symmetric, so its dense eigenvalues give that.
#include <sbpsat/analysis.hpp>

#include <Eigen/Eigenvalues>

#include "random/problems.hpp"

namespace sbpsat::test {
namespace {

constexpr int field_count = 3;

struct FirstOrder {
  double matrix[field_count][field_count];
  template <class Number>
  KOKKOS_FUNCTION void operator()(Number /*time*/, const Number* u, Number* rates) const {
    for (int f = 0; f < field_count; ++f)
      for (int g = 0; g < field_count; ++g) rates[f] += static_cast<Number>(matrix[f][g]) * u[g];
  }
};

class RandomFields {
 public:
  explicit RandomFields(Dice& dice) : body(RandomBody::draw(dice, 60, 0.3)) {
    const Diffusion first = body.make_operator(false);
    end = dice.logarithmic(10, 3e4) / estimate_spectral_radius(exec(), first);
    masses_ = values(first.mass());
    const auto n = masses_.size();
    symmetric_.setZero(field_count * n, field_count * n);
    initial = Vector("test::fields", field_count * body.space.size());
    for (int f = 0; f < field_count; ++f) add_field(dice, f);
    const double fastest = dice.chance(0.5) ? 3e5 : 30;
    for (int f = 0; f < field_count; ++f)
      for (int g = 0; g <= f; ++g) {
        if (dice.chance(f == g ? 0.6 : 0.25)) continue;
        const double rate = dice.logarithmic(0.1, f == g ? 3 : fastest) / end;
        is_stiff = is_stiff || rate * end > 3000;
        add_rate(f, f, -rate / shares_[f]);
        if (f == g) continue;
        add_rate(g, g, -rate / shares_[g]);
        add_rate(f, g, rate / shares_[g]);
        add_rate(g, f, rate / shares_[f]);
      }
    modes_.compute(symmetric_);
  }

  /// Each field's norm at a time, and that of its error in u.
  std::array<std::array<double, 2>, field_count> compare(const Vector& u, double time) const {
    Eigen::VectorXd weights = modes_.eigenvectors().transpose() * start_;
    for (Eigen::Index i = 0; i < weights.size(); ++i) weights[i] *= std::exp(-modes_.eigenvalues()[i] * time);
    for (const auto& [amplitude, load] : loads_) {
      const Eigen::VectorXd parts = modes_.eigenvectors().transpose() * load;
      for (Eigen::Index i = 0; i < weights.size(); ++i)
        weights[i] += parts[i] * amplitude.response(std::max(0.0, modes_.eigenvalues()[i]), time);
    }
    const Eigen::VectorXd exact = modes_.eigenvectors() * weights, quadrature = values(body.space.weights());
    std::array<std::array<double, 2>, field_count> norms{};
    for (int f = 0; f < field_count; ++f) {
      const Eigen::VectorXd own = exact.segment(f * masses_.size(), masses_.size()).cwiseQuotient(scales(f));
      norms[f] = {std::sqrt(quadrature.dot(own.cwiseAbs2())),
                  std::sqrt(quadrature.dot((values(part(u, f)) - own).cwiseAbs2()))};
    }
    return norms;
  }

  RandomBody body;
  std::vector<Field> fields;
  FirstOrder rates{};
  Vector initial;
  std::vector<double> outputs;
  std::array<double, field_count> units{};
  double end;
  bool is_stiff = false;

 private:
  Vector part(const Vector& all, int f) const {
    return Vector(all.data() + f * body.space.size(), body.space.size());
  }
  Eigen::VectorXd values(Input vector) const {
    const std::vector<double> all = body.space.to_host(exec(), vector);
    return Eigen::Map<const Eigen::VectorXd>(all.data(), static_cast<Eigen::Index>(all.size()));
  }
  /// They take a field to the unknowns of the symmetric system.
  Eigen::VectorXd scales(int f) const { return (masses_ / shares_[f]).cwiseSqrt() / units[f]; }

  void add_rate(int f, int g, double rate) {
    const auto n = masses_.size();
    rates.matrix[f][g] += rate * units[f] / units[g];
    symmetric_.block(f * n, g * n, n, n).diagonal().array() -= rate * std::sqrt(shares_[g] / shares_[f]);
  }

  void add_field(Dice& dice, int f) {
    const auto n = masses_.size();
    units[f] = dice.logarithmic(1e-8, 1e8);
    shares_[f] = dice.logarithmic(0.3, 3);
    RandomBody own = body;
    own.conductivity = [of = body.conductivity, factor = f == 0 ? 1 : dice.logarithmic(0.01, 1)](Point3 p) {
      return factor * of(p);
    };
    const Diffusion diffusion = own.make_operator(false);
    const RandomRun run = RandomRun::draw(dice, own, diffusion, end, 0, units[f]);
    outputs = run.outputs;
    Kokkos::deep_copy(part(initial, f), run.initial);
    start_.conservativeResize((f + 1) * n);
    start_.tail(n) = values(run.initial).cwiseProduct(scales(f));
    fields.push_back({std::string(1, static_cast<char>('a' + f))});
    if (f > 0 && dice.chance(0.3)) return;
    fields[f].diffusion = diffusion;
    fields[f].forcing = run.forcing;
    const Vector unit = body.space.vector("test::unit");
    for (Eigen::Index j = 0; j < n; ++j) {
      std::vector<double> entries(n);
      entries[j] = 1;
      body.space.from_host(exec(), entries, unit);
      symmetric_.block(f * n, f * n + j, n, 1) =
          values(times(diffusion, unit)).cwiseQuotient((masses_ * masses_[j]).cwiseSqrt());
    }
    for (std::size_t t = 0; t < run.amplitudes.size(); ++t) {
      diffusion.load(exec(), run.forcing.terms[t].source, run.forcing.terms[t].boundary, unit);
      loads_.emplace_back(run.amplitudes[t], Eigen::VectorXd::Zero(field_count * n))
          .second.segment(f * n, n) = values(unit).cwiseQuotient(masses_).cwiseProduct(scales(f));
    }
  }

  std::array<double, field_count> shares_{};  // of each field, at equilibrium
  Eigen::VectorXd masses_, start_;
  Eigen::MatrixXd symmetric_;
  std::vector<std::pair<Amplitude, Eigen::VectorXd>> loads_;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes_;
};

void check_fields(unsigned seed) {
  Dice dice(seed + 900'000'000);
  const RandomFields drawn(dice);
  const ReactionDiffusion problem(exec(), drawn.body.space, drawn.fields,
                                  reactions<field_count>(drawn.body.space, drawn.rates));
  TimeOptions options;
  options.end = drawn.end;
  options.method = dice.chance(0.4)                     ? TimeMethod::automatic
                   : drawn.is_stiff || dice.chance(0.5) ? TimeMethod::implicit
                                                        : TimeMethod::rk4;
  if (dice.chance(0.5) && has_single_precision()) options.precision = Precision::single;
  options.tolerance = dice.logarithmic(options.precision == Precision::single ? 1e-6 : 1e-7, 1e-2);
  SCOPED_TRACE(testing::Message() << "seed " << seed << ", " << name_of(options.method) << ", tolerance "
                                  << options.tolerance
                                  << (options.precision == Precision::single ? ", single: " : ": ")
                                  << drawn.body.description);
  try {
    TimeStepper stepper(exec(), problem, options);
    const Vector u = sum(drawn.initial, 0, drawn.initial);
    // A field's peak may lie between the outputs, and an error of one field passes into the others. So each
    // is held against the greatest of all, in the units in which they react.
    double peak = 0;
    for (int i = 0; i <= 50; ++i)
      for (int f = 0; f < field_count; ++f)
        peak = std::max(peak, drawn.compare(u, drawn.end * i / 50)[f][0] / drawn.units[f]);
    for (const double output : drawn.outputs) {
      const TimeReport report = stepper.advance_to(exec(), u, output);
      // Only a warning excuses more than was asked.
      const double tolerance = report.warnings.empty() ? options.tolerance : report.tolerance;
      ASSERT_LE(tolerance, std::max(options.tolerance, options.precision == Precision::single ? 1e-3 : 0));
      const auto norms = drawn.compare(u, output);
      for (int f = 0; f < field_count; ++f) peak = std::max(peak, norms[f][0] / drawn.units[f]);
      for (int f = 0; f < field_count; ++f)
        ASSERT_LE(norms[f][1] / drawn.units[f], 2 * tolerance * peak)
            << "field " << f << " at " << output / drawn.end;
    }
  } catch (const Error& error) {
    ADD_FAILURE() << error.what();
  }
}

TEST(Random, ReactingFieldsMeetTheirTolerance) {
  for (const unsigned seed : random_seeds(20)) check_fields(seed);
}

}  // namespace
}  // namespace sbpsat::test
