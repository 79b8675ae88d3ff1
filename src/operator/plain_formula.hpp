// The fields of kernels/element/formula.hpp at single nodes, in x, y and z and with sizes that are known only
// at run time. An apply never keeps them. They give a facet's own flux, and the derivative of K by λ at a
// node.
#pragma once

#include "operator/coefficient_reader.hpp"
#include "operator/diffusion_data.hpp"
#include "operator/facet_traces.hpp"

namespace sbpsat::detail {

/// A function as the formula reads it.
struct PlainField {
  const double *values, *jumps;
  const double *along_x, *along_y;  ///< on triangles, whose curved gradient takes the kernels
};

/// In a kernel. An element is named by its position, and all of its facets must be listed.
template <int Dimension>
struct PlainFormula {
  static constexpr int facets = Dimension + 1;
  using Sat = CoefficientReader<Dimension>;

  typename Sat::Arrays arrays;
  FrameReader frames;
  const double *extrapolation, *q, *facet_weights;
  const Point3* normals;  ///< on triangles: B n at the listed facets' nodes
  const int* places;      ///< in that list, by position and facet

  /// What all that follows needs of one node.
  struct Node {
    int position, number;
    std::ptrdiff_t entry;  ///< in a vector
    double weight;         ///< H, without any 2πx
    Frame frame;           ///< on tetrahedra
  };
  KOKKOS_FUNCTION Node node(int position, int number) const {
    const std::ptrdiff_t entry = frames.blocking.at(position, frames.nodes, number);
    return {position, number, entry, arrays.weights[entry],
            Dimension == 3 ? frames.at(position, number) : Frame{}};
  }
  KOKKOS_FUNCTION int first_point(int position, int f) const {
    return places[facets * position + f] * arrays.per_facet;
  }
  KOKKOS_FUNCTION double r(int f, int k, int node) const {
    return extrapolation[(f * arrays.per_facet + k) * frames.nodes + node];
  }

  /// H⁻¹ Rᵀ B n j on one facet. Without jumps they count as 1.
  KOKKOS_FUNCTION Point3 lift(const Node& at, int f, const double* jumps) const {
    const int first = first_point(at.position, f);
    Point3 sum;
    double plain = 0;
    for (int k = 0; k < arrays.per_facet; ++k) {
      const double value = r(f, k, at.number) * (jumps == nullptr ? 1 : jumps[first + k]) / at.weight;
      if (Dimension == 2) sum = sum + value * normals[first + k];
      plain += value * facet_weights[k];
    }
    const Point3 normal =
        f == 0 ? Point3{1, 1, 1} : Point3{f == 1 ? -1.0 : 0, f == 2 ? -1.0 : 0, f == 3 ? -1.0 : 0};
    return Dimension == 2 ? sum : plain * at.frame.cofactors(normal);
  }

  KOKKOS_FUNCTION Point3 gradient(const Node& at, const PlainField& field) const {
    if (Dimension == 2) return {field.along_x[at.entry], field.along_y[at.entry], 0};
    const int nodes = frames.nodes;
    const double* row = q + at.number * nodes;
    Point3 sum;
    for (int j = 0; j < nodes; ++j)
      sum =
          sum + (field.values[at.entry + (j - at.number) * frames.blocking.lanes] - field.values[at.entry]) *
                    Point3{row[j], row[nodes * nodes + j], row[2 * nodes * nodes + j]};
    return 1 / at.weight * at.frame.cofactors(sum);
  }

  /// The fields that Λ multiplies: in the volume term, and in each facet's φ.
  struct Fields {
    Point3 volume, on_facets[facets];
  };
  KOKKOS_FUNCTION Fields fields(const Node& at, const PlainField& field) const {
    const Sat sat(arrays, at.position);
    const Point3 slope = gradient(at, field);
    Fields out{slope, {}};
    Point3 lifts[facets], wide;
    for (int f = 0; f < facets; ++f) {
      lifts[f] = lift(at, f, field.jumps);
      out.volume = out.volume + sat.t(f) * lifts[f];
      wide = wide + sat.omega(f) * lifts[f];
    }
    for (int f = 0; f < facets; ++f)
      out.on_facets[f] = sat.p(f) * lifts[f] - sat.s(f) * slope +
                         arrays.op.sat.c * sat.omega(f) * (wide - sat.omega(f) * lifts[f]);
    return out;
  }
};

/// The arrays of a PlainFormula, for some of an operator's facets.
class PlainTables {
 public:
  /// The memory of a PlainField.
  struct Storage {
    Vector jumps, along_x, along_y;
  };

  /// As FacetTraces's. Collective.
  PlainTables(const ExecutionSpace& exec, const Diffusion& diffusion, const std::vector<bool>& is_listed);

  /// It allocates at the first use of a storage. Collective.
  PlainField field(const ExecutionSpace& exec, Input u, Input boundary_values, Storage& storage);

  /// Calls `body(formula)`, with the operator's present coefficients.
  template <class Body>
  void with_formula(const ExecutionSpace& exec, const Body& body) const {
    diffusion_.space().dimension() == 2 ? body(formula<2>(exec)) : body(formula<3>(exec));
  }

 private:
  template <int Dimension>
  PlainFormula<Dimension> formula(const ExecutionSpace& exec) const {
    DiffusionData& data = diffusion_.data();
    const SpaceData& on = data.space;
    return {{data.coefficients.of(exec, Form::own), TensorReader(on, data.coefficients.diffusivity),
             on.geometry.weights.data(), nullptr, on.per_facet, on.is_for_cpu() ? on.blocking.lanes : 1},
            on.geometry.frames,
            extrapolation_.data(),
            on.dense.data(),
            facet_weights_.data(),
            normals_.data(),
            places_.data()};
  }

  Diffusion diffusion_;
  FacetTraces traces_;
  ConstVector extrapolation_, facet_weights_;
  Array<const Point3> normals_;
  Array<const int> places_;
};

}  // namespace sbpsat::detail
