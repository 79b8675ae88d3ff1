#pragma once

#include <sbpsat/mesh.hpp>

#include <optional>

namespace sbpsat::cases {

/// What Mesh::bisected() takes.
struct Marks {
  std::vector<int> times;
  std::vector<std::array<int, 4>> at_corners;
};

/// Chooses the elements to bisect, from one cycle to the next. Its functions are collective.
class Marking {
 public:
  explicit Marking(int degree) : degree_(degree) {}

  /// Takes the elements' shares of the error. After the first, the mesh is the one that follow() was told of.
  void observe(const Mesh& mesh, const std::vector<double>& shares);
  /// The sum of the shares' sizes; and that over the elements that round-off forbids to cut.
  double total() const { return total_; }
  double frozen() const { return frozen_; }
  /// The element with the greatest share: its centre and its longest edge.
  Point3 worst_place() const { return worst_place_; }
  double worst_size() const { return worst_size_; }

  /// The fewest marks that are expected to bring the total down to this.
  Marks marks(double target) const;
  /// With the origins of the bisected mesh's elements.
  void follow(std::vector<ElementOrigin> origins) { origins_ = std::move(origins); }

 private:
  struct Record {
    GlobalIndex number;
    double share;
    double decay;  ///< the factor by which that fell in each of its last bisections; 0 if it is not known
  };
  /// How often an element is bisected to bring its parts' shares below the threshold, and their sum then.
  std::pair<int, double> plan(int element, double threshold) const;
  bool is_singular(int element) const;

  int degree_;
  std::optional<Mesh> mesh_;
  std::vector<Record> own_, earlier_;  // this rank's; and all of the last mesh, by number
  std::vector<bool> is_frozen_;
  std::vector<ElementOrigin> origins_;
  double total_ = 0, frozen_ = 0, worst_size_ = 0;
  Point3 worst_place_;
};

}  // namespace sbpsat::cases
