// Runs a case. All functions that take an instance are collective, may allocate, and wait for it. They throw
// InputError, with the place in the case file, and RunError.
#pragma once

#include <sbpsat/case.hpp>
#include <sbpsat/time.hpp>

namespace sbpsat {

namespace cases {
class ModelData;
struct SimulationData;
}  // namespace cases

/// Gets the number of elements that a mesh will have, and its dimension, before the work of making it. It may
/// throw InputError.
using SizeCheck = std::function<void(double, int)>;

/// A case's mesh, space and linear operator. Copies share their data.
class Model {
 public:
  Model(const ExecutionSpace& exec, const Case& input, const Host& host = {},
        const SizeCheck& check_size = {});

  const Case& input() const;
  const Space& space() const;
  /// A nonlinear simulation leaves it with the λ of its last result.
  const Diffusion& diffusion() const;
  /// That of one of [fields]. Throws InputError if it does not diffuse.
  const Diffusion& diffusion(int field) const;
  const cases::ModelData& data() const { return *data_; }  ///< for the library's own use

 private:
  std::shared_ptr<const cases::ModelData> data_;
};

/// The results for one of [fields].
struct FieldSummary {
  std::string name;
  Scalar integral = 0, norm = 0, min = 0, max = 0;
  std::optional<Scalar> error{};
  std::vector<Scalar> probes{}, boundary_flux{};
};

/// The results of a run. docs/case-files.md describes each, under the same name; one that is absent here is
/// one that the case does not ask for.
struct Summary {
  std::optional<SolverReport> steady, adjoint;
  std::optional<TimeReport> unsteady;
  bool stopped = false;  ///< by the host; the rest is then of the last state that was reached

  Scalar integral = 0, norm = 0, min = 0, max = 0;
  std::optional<Scalar> error, functional, functional_error, adjoint_norm, adjoint_error;
  std::vector<Scalar> probes, boundary_flux;
  GlobalIndex insulated_facets = 0;
  std::int64_t applies = 0;
  double setup_seconds = 0, solve_seconds = 0;
  std::vector<std::string> warnings;
  std::vector<FieldSummary> fields{};  ///< with [fields], in place of the members of the same names
};

/// A model with its solution, and the solver or the stepper that finds it. Copies share their data. Only
/// run() writes files.
class Simulation {
 public:
  /// u starts as the initial value, or as zero in a steady case; or else as the checkpoint `restart`.
  Simulation(const ExecutionSpace& exec, const Model& model, const Host& host = {},
             const std::string& restart = "");
  /// The same, but a case whose solver would not fit in the memory is refused before its mesh is refined.
  Simulation(const ExecutionSpace& exec, const Case& input, const Host& host = {},
             const std::string& restart = "");

  /// Does what `sbpsat run` does: it solves the case or steps to its end, and writes the files of [output].
  Summary run(const ExecutionSpace& exec);

  /// Solves a steady case from the present u, and its adjoint if it asks for that. Returns false if the host
  /// stopped it.
  bool solve(const ExecutionSpace& exec);
  /// Takes an unsteady case to a time, which must not be after its end. Returns false if the host stopped it.
  bool advance_to(const ExecutionSpace& exec, Scalar time);
  /// Of the present u. Throws RunError if a result is not finite.
  Summary summary(const ExecutionSpace& exec) const;

  const Model& model() const;
  /// A vector of the model's Space; with [fields], one after another. It may be changed between the calls
  /// above.
  Vector u() const;
  /// One field of it, which shares the memory. Throws InputError for an unknown name.
  Vector field(const std::string& name) const;
  Vector adjoint() const;  ///< empty until it has been solved for
  Scalar time() const;

 private:
  std::shared_ptr<cases::SimulationData> data_;
};

}  // namespace sbpsat
