// All that the library knows of the kernels.
#pragma once

#include <sbpsat/reference.hpp>

#include <memory>

#include "work.hpp"

namespace sbpsat {
enum class Layout;  // its header would tie the kernels' long builds to every change of the mesh's
}

namespace sbpsat::kernels {

/// Which kind of Work a launcher takes.
enum class Traversal { sweep, gathering, fused };

/// The kernels of one shape, family, degree and layout, with their reference operators on the device. No
/// function allocates or fences.
template <class Number>
class Launcher {
 public:
  Launcher(Traversal taken, int width) : traversal(taken), lanes(width) {}
  Launcher(const Launcher&) = delete;
  Launcher& operator=(const Launcher&) = delete;
  virtual ~Launcher() = default;

  /// In a fused kernel and in the single pass, the output must not be u, which other threads read.
  virtual void launch(const ExecutionSpace& exec, const Job<Number>& job, const Work& work) const = 0;
  /// out = alpha L⁻ᵀL⁻¹ u, of the job's update.
  virtual void solve_blocks(const ExecutionSpace& exec, const Job<Number>& job, int blocks) const = 0;
  virtual void local(const ExecutionSpace& exec, const LocalJob<Number>& job, int blocks) const = 0;

  const Traversal traversal;
  const int lanes;
};

template <class Number>
using AnyLauncher = std::unique_ptr<const Launcher<Number>>;

/// It also fills the constant memory of the instance's GPU, and waits for `exec`. Throws InputError if the
/// build lacks these kernels.
template <class Number>
AnyLauncher<Number> make_launcher(const ExecutionSpace& exec, const ReferenceElement& reference,
                                  Layout layout);

template <>
AnyLauncher<double> make_launcher(const ExecutionSpace& exec, const ReferenceElement& reference,
                                  Layout layout);
template <>
AnyLauncher<float> make_launcher(const ExecutionSpace& exec, const ReferenceElement& reference,
                                 Layout layout);

/// An entry of that function's table. The build defines each in a source file from launch/instance.cpp.in.
template <class Number, bool Simd, int Dimension, Family F, int P>
AnyLauncher<Number> launcher_of(const ExecutionSpace& exec);

}  // namespace sbpsat::kernels
