// Random linear problems against the exact solution of the assembled system, from its dense eigenvalues.
#include <sbpsat/analysis.hpp>

#include <Eigen/Eigenvalues>
#include <cfloat>

#include "random/problems.hpp"

namespace sbpsat::test {
namespace {

class ExactModes {
 public:
  explicit ExactModes(const Diffusion& diffusion) : diffusion_(diffusion), space_(diffusion.space()) {
    const analysis::Matrices matrices = analysis::assemble(exec(), diffusion);
    root_ = matrices.mass.cwiseSqrt();
    modes_.compute(
        Eigen::MatrixXd(root_.cwiseInverse().asDiagonal() * matrices.k * root_.cwiseInverse().asDiagonal()));
    weights_ = nodal(space_.weights());
  }

  double rate(Eigen::Index mode) const { return std::max(modes_.eigenvalues()(mode), 0.0); }
  double radius() const { return modes_.eigenvalues().maxCoeff(); }
  Eigen::VectorXd nodal(Input vector) const {
    return Eigen::VectorXd::Map(space_.to_host(exec(), vector).data(), root_.size());
  }
  double norm(const Eigen::VectorXd& u) const { return weights_.cwiseSqrt().cwiseProduct(u).norm(); }

  void set(const RandomRun& run) {
    amplitudes_ = run.amplitudes;
    start_ = modes_.eigenvectors().transpose() * nodal(run.initial).cwiseProduct(root_);
    const Vector load = space_.vector("test::load");
    for (const Forcing::Term& term : run.forcing.terms) {
      diffusion_.load(exec(), term.source, term.boundary, load);
      loads_.emplace_back(modes_.eigenvectors().transpose() * nodal(load).cwiseQuotient(root_));
    }
  }

  Eigen::VectorXd at(double time) const {
    Eigen::VectorXd z(root_.size());
    for (Eigen::Index i = 0; i < z.size(); ++i) {
      z(i) = start_(i) * std::exp(-rate(i) * time);
      for (std::size_t j = 0; j < loads_.size(); ++j)
        z(i) += loads_[j](i) * amplitudes_[j].response(rate(i), time);
    }
    return (modes_.eigenvectors() * z).cwiseQuotient(root_);
  }

 private:
  Diffusion diffusion_;
  Space space_;
  Eigen::VectorXd root_, weights_, start_;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes_;
  std::vector<Amplitude> amplitudes_;
  std::vector<Eigen::VectorXd> loads_;
};

/// The same forcing, as a caller gives it who cannot separate it.
Forcing as_fields(Forcing forcing) {
  const auto field = [terms = forcing.terms](ConstVector Forcing::Term::*part) {
    return [=](const ExecutionSpace&, double time, const Vector& out) {
      Kokkos::deep_copy(out, 0.0);
      for (const Forcing::Term& term : terms)
        if ((term.*part).size() > 0) Kokkos::deep_copy(out, sum(out, term.amplitude(time), term.*part));
    };
  };
  forcing.source = field(&Forcing::Term::source);
  forcing.boundary = field(&Forcing::Term::boundary);
  forcing.terms.clear();
  return forcing;
}

void check_linear_problem(unsigned seed) {
  Dice dice(seed);
  const RandomBody body = RandomBody::draw(dice, 160, 1);
  const Diffusion diffusion = body.make_operator(false);
  ExactModes exact(diffusion);
  const double slowest = exact.rate(body.is_insulated ? 1 : 0), end = dice.logarithmic(1e-3, 100) / slowest;
  const RandomRun run = RandomRun::draw(dice, body, diffusion, end, body.is_insulated ? 0 : slowest,
                                        dice.logarithmic(1e-3, 1e3));
  exact.set(run);
  // The eigenvalues are known to round-off in the greatest, which limits what can be checked.
  const double stiffness = exact.radius() * end,
               doubt = 30 * DBL_EPSILON *
                       std::min(stiffness, body.is_insulated ? HUGE_VAL : exact.radius() / slowest);
  if (doubt > 1e-3) return check_linear_problem(seed + 1'000'003);
  const double drawn = dice.logarithmic(1e-10, 1e-2);
  const bool has_fields = dice.chance(0.1), knows_end = dice.chance(0.8);

  std::vector<Eigen::VectorXd> answers;
  std::vector<double> peaks;
  double peak = exact.norm(exact.at(0)), last = 0;
  for (const double output : run.outputs) {
    for (int i = 1; i <= 12; ++i)
      peak = std::max(peak, exact.norm(exact.at(last + (output - last) * i / 12)));
    for (const double time : run.forcing.breaks)
      if (time > last && time < output) peak = std::max(peak, exact.norm(exact.at(time)));
    answers.push_back(exact.at(last = output));
    peaks.push_back(peak);
  }
  for (const TimeMethod method :
       {TimeMethod::automatic, TimeMethod::krylov, TimeMethod::chebyshev, TimeMethod::implicit}) {
    if (method == TimeMethod::chebyshev && stiffness > 1e7) continue;  // it is right, and slow
    TimeOptions options;
    options.method = method;
    options.tolerance = std::max({drawn, doubt, method == TimeMethod::implicit ? std::pow(drawn, 0.7) : 0});
    options.end = knows_end ? end : 0;
    SCOPED_TRACE(testing::Message() << "seed " << seed << ", " << name_of(method) << ", tolerance "
                                    << options.tolerance << ": " << body.description << ", stiffness "
                                    << stiffness << (has_fields ? ", fields" : ""));
    const Vector u = sum(run.initial, 0, run.initial);
    double worst = 0;
    try {
      TimeStepper stepper(exec(), diffusion, has_fields ? as_fields(run.forcing) : run.forcing, options);
      TimeReport report;
      for (std::size_t i = 0; i < run.outputs.size(); ++i) {
        report = stepper.advance_to(exec(), u, run.outputs[i]);
        // What is a millionth of the values to come counts as zero.
        const double error = exact.norm(exact.nodal(u) - answers[i]);
        worst = std::max(worst, error / std::max({peaks[i], 1e-6 * peaks.back(), DBL_MIN}));
      }
      EXPECT_LE(worst, 2 * options.tolerance);
      EXPECT_THAT(report.warnings, testing::IsEmpty());
    } catch (const Error& error) {
      ADD_FAILURE() << error.what();
    }
  }
}

// Steps far shorter than any mode's decay, and a pulse that is gone by the first output.
TEST(Random, LinearProblemsThatAreHardForTheKrylovMethod) {
  if (std::getenv("SBPSAT_RANDOM_SEEDS") != nullptr) GTEST_SKIP() << "other seeds were asked for";
  for (const unsigned seed : {1343, 1502, 1990, 2022}) check_linear_problem(seed);
}

TEST(Random, LinearProblemsMeetTheirTolerance) {
  for (const unsigned seed : random_seeds(120)) check_linear_problem(seed);
}

}  // namespace
}  // namespace sbpsat::test
