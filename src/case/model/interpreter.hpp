// Runs a program of expressions at many nodes, in a kernel.
#pragma once

#include "case/model/fields.hpp"
#include "expression/program.hpp"

namespace sbpsat::cases {

/// A program's arrays. `u`, `base` and `sum` are as in LawArrays.
template <class Number>
struct Operands {
  const Number *u = nullptr, *base = nullptr;
  Number* sum = nullptr;
  int fields = 1;
  /// One for each formula; a null one is left out. A node's value goes to [stride × its index]; with a stride
  /// of 0, one follows another.
  Number* outputs[2 * max_fields] = {};
  int stride = 1;
};

/// Formulas on the same elements, or the same entries of a boundary vector, with their program on the device.
class CompiledPiece {
 public:
  /// The piece's own formula is not read. With `hoist`, the parts that depend on the place alone are
  /// evaluated now.
  CompiledPiece(const ExecutionSpace& exec, const Space& space, const Piece& piece,
                const std::vector<Expression>& formulas, bool hoist);
  CompiledPiece(const ExecutionSpace& exec, const Space& space, const Piece& piece, bool hoist)
      : CompiledPiece(exec, space, piece, {piece.formula}, hoist) {}

  /// It has none if the program reads the nodes' coordinates.
  bool has_single() const { return !reads_places_; }
  /// Prepares that.
  void round_to_single(const ExecutionSpace& exec);

  void operator()(const ExecutionSpace& exec, double time, const Operands<double>& operands) const;
  void operator()(const ExecutionSpace& exec, double time, const Operands<float>& operands) const;
  void operator()(const ExecutionSpace& exec, double time, double* out, int stride) const {
    (*this)(exec, time, Operands<double>{nullptr, nullptr, nullptr, 1, {out}, stride});
  }

 private:
  template <class Nodes, class Number>
  void launch(const ExecutionSpace& exec, const Nodes& nodes, double time, const Operands<Number>& operands,
              const Number* cache) const;
  template <class Number>
  void launch_listed(const ExecutionSpace& exec, double time, const Operands<Number>& operands,
                     const Number* cache) const;
  Array<const Point3> facet_points() const {
    return piece_.contact_points.value_or(space_.boundary_points3());
  }

  Space space_;
  Piece piece_;
  std::size_t size_;
  bool takes_sides_ = false, reads_places_ = true;
  Array<const expression::Instruction> code_;
  Array<const int> entries_;  // empty for a whole vector
  ConstVector numbers_, arrays_;
  std::vector<expression::Program> uniforms_;
  Vector cache_;
  SingleVector single_cache_;
};

}  // namespace sbpsat::cases
