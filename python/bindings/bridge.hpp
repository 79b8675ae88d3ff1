// The case library without Kokkos in its interface. Arrays go element by element, with no padding, and field
// by field. Every function runs on the engine's thread, but for those that only read a number or a handle.
#pragma once

#include <sbpsat/case.hpp>

namespace sbpsat::python {

using Numbers = std::vector<double>;

/// It does nothing if Kokkos runs.
void start_kokkos();
void stop_kokkos();
std::string backend();
/// The GPU that Kokkos runs on, or -1 for the host.
int device_number();

/// Memory of the execution space.
struct DeviceArray {
  std::shared_ptr<void> owner;
  double* data = nullptr;
  std::size_t size = 0;

  static DeviceArray of(const Numbers& values);
};
Numbers to_host(const double* on_device, std::size_t size);

/// A Space.
class Nodes {
 public:
  struct Data;
  explicit Nodes(const Case& input);
  explicit Nodes(std::shared_ptr<Data> data) : data_(std::move(data)) {}

  Mesh mesh() const;
  int degree() const;
  std::size_t count() const;
  Numbers coordinates() const;
  Numbers weights() const;
  /// NaN outside the mesh.
  Numbers at_points(const Numbers& u, const std::vector<Point3>& points) const;
  /// At the same reference points of every element.
  Numbers in_elements(const Numbers& u, const std::vector<Point3>& reference) const;
  Numbers transferred(const Nodes& from, const Numbers& u) const;

 private:
  std::shared_ptr<Data> data_;
};

/// A Simulation.
class Run {
 public:
  struct Data;
  Run(const Case& input, const std::string& restart);

  /// As Simulation::changed(); u may be empty.
  Run changed(const Case& input, const Numbers& u) const;
  /// The same, but from the case's own start.
  Run renewed(const Case& input) const;

  /// It returns the summary, which has no need then to be measured again.
  std::string run() const;
  void solve() const;
  void advance_to(double time) const;

  std::string summary() const;  ///< as JSON
  Nodes nodes() const;
  Numbers u() const;
  Numbers adjoint() const;
  Numbers error_shares() const;  ///< of the last summary
  double time() const;

 private:
  friend class System;
  explicit Run(std::shared_ptr<Data> data) : data_(std::move(data)) {}
  std::shared_ptr<Data> data_;
};

/// The operators of a linear case.
class System {
 public:
  enum class Operator { k, k_transposed, mass, preconditioner };
  struct Rows {
    Numbers values;
    std::vector<int> columns, starts;
  };

  /// The preconditioner is that of shift M + K.
  System(const Run& run, double shift);

  Numbers load(double time) const;
  Rows matrix() const;
  Numbers apply(Operator which, const double* on_host) const;
  DeviceArray apply_on_device(Operator which, const double* on_device) const;
  std::size_t count() const;

 private:
  struct Data;
  std::shared_ptr<Data> data_;
};

}  // namespace sbpsat::python
