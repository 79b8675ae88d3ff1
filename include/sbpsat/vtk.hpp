#pragma once

#include <sbpsat/space.hpp>

#include <optional>
#include <string>
#include <vector>

namespace sbpsat {

/// A scalar field, or with two or three components a vector field.
struct VtkField {
  std::string name;
  std::vector<Input> components;
  /// Cell data in place of those: a number for each of this rank's elements.
  std::optional<std::vector<Scalar>> by_element{};
};

/// Writes `stem`.vtu, in binary, with a Lagrange cell for each element and its region as cell data. The
/// cells' degree is the greater of the operator's and the mesh's. On several ranks each writes a piece, and
/// `stem`.pvtu lists them. Returns the path to open. Collective; waits for `exec`; throws RunError if a write
/// fails.
std::string write_vtk(const ExecutionSpace& exec, const Space& space, const std::string& stem,
                      const std::vector<VtkField>& fields);

/// `stem`.pvd, and a numbered file for each time.
class VtkSeries {
 public:
  VtkSeries(Space space, std::string stem);

  /// After a restart: keeps the entries of the existing .pvd up to this time.
  void resume(Scalar time);
  /// As write_vtk(). The .pvd is complete after each call.
  void write(const ExecutionSpace& exec, Scalar time, const std::vector<VtkField>& fields);

 private:
  Space space_;
  std::string stem_;
  std::vector<std::string> entries_;
  bool is_listed_ = false;  ///< the .pvd has just these entries
};

}  // namespace sbpsat
