// Runs a case. All functions that take an instance are collective, may allocate, and wait for it. They throw
// InputError, with the place in the case file, and RunError.
#pragma once

#include <sbpsat/case.hpp>
#include <sbpsat/summary.hpp>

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

  /// That of another case. It keeps this one's mesh and space, and with them the plan of an apply, unless the
  /// case changes those.
  Model changed(const ExecutionSpace& exec, const Case& input, const Host& host = {}) const;

  const Case& input() const;
  const Space& space() const;
  /// A nonlinear simulation leaves it with the λ of its last result.
  const Diffusion& diffusion() const;
  /// That of one of [fields]. Throws InputError if it does not diffuse.
  const Diffusion& diffusion(int field) const;

  /// For the library's own use.
  const cases::ModelData& data() const { return *data_; }
  explicit Model(std::shared_ptr<const cases::ModelData> data) : data_(std::move(data)) {}

 private:
  std::shared_ptr<const cases::ModelData> data_;
};

/// A model with its solution, and the solver or the stepper that finds it. Copies share their data. Only
/// run() writes files. Where a [goal] adapts the mesh, solve() and run() give this copy a new model and a new
/// u.
class Simulation {
 public:
  /// u starts as the initial value, or as zero in a steady case; or else as the checkpoint `restart`.
  Simulation(const ExecutionSpace& exec, const Model& model, const Host& host = {},
             const std::string& restart = "");
  /// The same, but a case whose solver would not fit in the memory is refused before its mesh is refined. It
  /// takes the checkpoint's mesh, if that was adapted from the case's.
  Simulation(const ExecutionSpace& exec, const Case& input, const Host& host = {},
             const std::string& restart = "");

  /// Goes on from the present time with another case, or the same one, and from `u` if that is not empty. It
  /// keeps what Model::changed() does, and takes over the structure of the last linear solve()'s multigrid.
  /// On another space, u is transferred; a steady case starts anew if that mesh does not cover its own.
  Simulation changed(const ExecutionSpace& exec, const Case& input, const Host& host = {},
                     Input u = {}) const;

  /// Does what `sbpsat run` does: it solves the case or steps to its end, and writes the files of [output].
  Summary run(const ExecutionSpace& exec);

  /// Solves a steady case from the present u, with its adjoint and its goal if it asks for those. Returns
  /// false if the host stopped it.
  bool solve(const ExecutionSpace& exec);
  /// Takes an unsteady case to a time, which must not be after its end. Returns false if the host stopped it.
  bool advance_to(const ExecutionSpace& exec, Scalar time);
  /// Of the present u. Throws RunError if a result is not finite.
  Summary summary(const ExecutionSpace& exec) const;
  /// b of M du/dt + K u = b, at a time. Throws InputError for a nonlinear case.
  Vector load(const ExecutionSpace& exec, Scalar time = 0) const;

  const Model& model() const;
  /// A vector of the model's Space; with [fields], one after another. It may be changed between the calls
  /// above; but laws are prepared for the range of u that the case allows, so beyond that call changed().
  Vector u() const;
  /// One field of it, which shares the memory. Throws InputError for an unknown name.
  Vector field(const std::string& name) const;
  Vector adjoint() const;  ///< of the functional, or else of the goal; empty until it has been solved for
  Scalar time() const;

 private:
  explicit Simulation(std::shared_ptr<cases::SimulationData> data) : data_(std::move(data)) {}
  std::shared_ptr<cases::SimulationData> data_;
};

}  // namespace sbpsat
