// An element's matrix, Bᵀ (shift M + K) B for a basis B, with no apply.
//
// The formula of kernels/element/formula.hpp is a sum over the nodes of products of a test function's
// gradient and lifts with Λ times a trial function's. So each node adds a matrix of low rank. A neighbour
// adds only its penalty, and since the nodes are symmetric, its lifts are this element's own at the mirror
// images of its nodes.
#pragma once

#include "common/widest_lanes.hpp"
#include "element/formula.hpp"
#include "operator/coefficient_reader.hpp"
#include "operator/operator.hpp"
#include "tetrahedron/nodal.hpp"

namespace sbpsat::detail {

KOKKOS_INLINE_FUNCTION constexpr int lower_entry(int row, int column) { return row * (row + 1) / 2 + column; }

/// Works on a *group* of elements: one to each SIMD lane, or on a GPU one.
template <int Dimension>
struct MatrixKernel {
  using Lanes = kernels::WidestLanes;
  using Real = Lanes::Real;
  using Reader = CoefficientReader<Dimension>;
  using Work = kernels::Rows<Lanes, double>;
  static constexpr int width = Lanes::width, group = Lanes::simd ? width : 1, facets = Reader::facets;
  /// The rank of a node's matrix: the value and the gradient, and then the lifts.
  static constexpr int volume_rank = 1 + Dimension, rank = volume_rank + (Dimension == 2 ? 2 : 1) * facets;

  /// Where the work memory has what. The matrix's lower triangle comes first.
  struct Layout {
    int tests, trials, tensors, masses, penalties, tau, sat, count;

    Layout(int nodes, int per_facet, int columns)
        : tests(lower_entry(columns, 0)),
          trials(tests + rank * columns),
          tensors(trials + rank * columns),
          masses(tensors + Reader::tensor_entries * nodes),
          penalties(masses + nodes),
          tau(penalties + facets * Reader::penalty_entries * nodes),
          sat(tau + facets * per_facet),
          count(sat + 4 * facets) {}
  };

  typename Reader::Arrays arrays;
  Layout rows;
  int elements = 0, nodes = 0, per_facet = 0, columns = 0;
  // As in BasisTables.
  const double *at_nodes = nullptr, *at_points = nullptr;
  int entries = 0;
  const double* facet_weights = nullptr;
  const int* mapping_offsets = nullptr;
  double shift = 0;
  const double *mass = nullptr, *reaction = nullptr;
  // As in FacetLinks; all are null if the neighbours add nothing.
  const int *links = nullptr, *remote_sides = nullptr, *mirror_nodes = nullptr, *facing_points = nullptr;
  const double* received = nullptr;  ///< for each facet on another rank: its penalty, and then its τ

  /// Leaves the matrices of the group from `first` on in the first rows. Padding gets the last element's.
  SBPSAT_INLINE void build(int first, const Work& work) const {
    Needs needs;
    for (int lane = 0; lane < group; ++lane)
      read(first + lane < elements ? first + lane : elements - 1, work.first + lane, needs);
    for (int row = 0; row < rows.tests; ++row) work.set(row, Real{});
    for (int i = 0; i < nodes; ++i)
      needs.lifts ? add_node<rank>(first, i, work) : add_node<volume_rank>(first, i, work);
    for (int k = 0; k < per_facet && needs.tau; ++k) {
      for (int at = 0; at < facets * columns; ++at) {
        const Real trace = at_points[k * facets * columns + at] - Real{};
        work.set(rows.tests + at, trace);
        work.set(rows.trials + at, facet_weights[k] * work[rows.tau + at % facets * per_facet + k] * trace);
      }
      add_products<facets>(work);
    }
  }

 private:
  struct Needs {
    bool lifts = false, tau = false;
  };
  struct Sat {
    kernels::Values<Real, 4 * facets> numbers;
    double wide;
    SBPSAT_INLINE Real s(int f) const { return numbers[4 * f]; }
    SBPSAT_INLINE Real t(int f) const { return numbers[4 * f + 1]; }
    SBPSAT_INLINE Real omega(int f) const { return numbers[4 * f + 2]; }
    SBPSAT_INLINE Real p(int f) const { return numbers[4 * f + 3]; }
    SBPSAT_INLINE double c() const { return wide; }
  };

  /// Copies one element's coefficients, and its neighbours' penalties, to its lane of the rows.
  KOKKOS_FUNCTION void read(int position, double* lane, Needs& needs) const {
    const Reader own(arrays, position);
    for (int i = 0; i < nodes; ++i) {
      double tensor[Reader::tensor_entries];
      own.tensor(i, tensor);
      for (int c = 0; c < Reader::tensor_entries; ++c)
        lane[(rows.tensors + Reader::tensor_entries * i + c) * width] = tensor[c];
      const std::ptrdiff_t at = own.first() + i * own.stride();
      lane[(rows.masses + i) * width] =
          (shift == 0 ? 0 : shift * mass[at]) + (reaction == nullptr ? 0 : reaction[at]);
    }
    for (int f = 0; f < facets; ++f) {
      const double numbers[] = {own.s(f), own.t(f), own.omega(f), own.p(f)};
      for (int k = 0; k < 4; ++k) lane[(rows.sat + 4 * f + k) * width] = numbers[k];
      needs.lifts = needs.lifts || links != nullptr || numbers[0] != 0 || numbers[1] != 0 || numbers[3] != 0;
      double* tau = lane + (rows.tau + f * per_facet) * width;
      for (int k = 0; k < per_facet; ++k) tau[k * width] = own.tau(f, k);
      read_neighbour(links == nullptr ? -1 : links[facets * position + f], f,
                     lane + (rows.penalties + f * Reader::penalty_entries * nodes) * width, tau);
      for (int k = 0; k < per_facet; ++k) needs.tau = needs.tau || tau[k * width] != 0;
    }
  }

  KOKKOS_FUNCTION void read_neighbour(int link, int f, double* penalties, double* tau) const {
    constexpr int each = Reader::penalty_entries, orientations = Dimension * (Dimension - 1);
    if (link < 0) {
      for (int at = 0; at < each * nodes; ++at) penalties[at * width] = 0;
      return;
    }
    const int facet = link / 6, orientation = link % 6, remote = facet - facets * elements;
    const int side = remote >= 0 ? remote_sides[remote] : facet % facets;
    const int *images = mirror_nodes + ((f * facets + side) * orientations + orientation) * nodes,
              *facing = facing_points + orientation * per_facet;
    if (remote >= 0) {
      const double* values = received + std::ptrdiff_t{remote} * (each * nodes + per_facet);
      for (int at = 0; at < each * nodes; ++at)
        penalties[at * width] = values[each * images[at / each] + at % each];
      for (int k = 0; k < per_facet; ++k) tau[k * width] += values[each * nodes + facing[k]];
      return;
    }
    const Reader other(arrays, facet / facets);
    for (int i = 0; i < nodes; ++i) other.penalty(side, images[i], penalties + each * i * width, width);
    for (int k = 0; k < per_facet && arrays.op.sat.tau != nullptr; ++k)
      tau[k * width] += other.tau(side, facing[k]);
  }

  /// With Rank = volume_rank, the facets have no lifted terms.
  template <int Rank>
  SBPSAT_INLINE void add_node(int first, int i, const Work& work) const {
    using namespace kernels;  // NOLINT(google-build-using-namespace)
    constexpr bool has_lifts = Rank == rank;
    const Sat sat{generate<4 * facets>([&](int k) SBPSAT_INLINED { return work[rows.sat + k]; }),
                  arrays.op.sat.c};
    const double* entries_of_tensor = work.first + (rows.tensors + Reader::tensor_entries * i) * width;
    const auto penalty = [&](int f, int c) SBPSAT_INLINED {
      return work[rows.penalties + (f * nodes + i) * Reader::penalty_entries + c];
    };
    const Real weight = work[rows.masses + i];
    for (int b = 0; b < columns; ++b) {
      const double* table = at_nodes + (i * columns + b) * entries;
      const auto test = tests<Rank>(first, table);
      Values<Real, Rank> trial;
      trial[0] = weight * test[0];
      const auto fields = [&](const auto& gradient, const auto& lift, const auto& in_volume,
                              const auto& on_facet) SBPSAT_INLINED {
        if constexpr (has_lifts) {
          in_volume(volume_field<facets>(sat, gradient, lift));
          each<facets>([&](auto f) SBPSAT_INLINED {
            auto field = facet_field(sat, f, gradient, lift);
            if (sat.wide != 0) field = field + wide_field<facets>(sat, f, lift);
            on_facet(f, field);
          });
        } else {
          in_volume(gradient);
        }
      };
      if constexpr (Dimension == 2) {
        const Symmetric<Real> tensor{Lanes::load(entries_of_tensor), Lanes::load(entries_of_tensor + width),
                                     Lanes::load(entries_of_tensor + 2 * width)};
        const auto lift = [&](auto f) SBPSAT_INLINED { return vec(test[3 + 2 * f], test[4 + 2 * f]); };
        const auto set = [&](int at, const Vec<Real>& flux) SBPSAT_INLINED {
          trial[at] = flux.x;
          trial[at + 1] = flux.y;
        };
        fields(
            vec(test[1], test[2]), lift, [&](const auto& field) SBPSAT_INLINED { set(1, tensor(field)); },
            [&](auto f, const auto& field) SBPSAT_INLINED {
              set(3 + 2 * f,
                  tensor(field) + Symmetric<Real>{penalty(f, 0), penalty(f, 1), penalty(f, 2)}(lift(f)));
            });
      } else {
        const auto tensor = tetrahedra::tensor_at<Lanes>(entries_of_tensor, 1);
        fields(
            vec(test[1], test[2], test[3]),
            [&](auto f) SBPSAT_INLINED { return tetrahedra::times_normal(f, test[4 + f]); },
            [&](const auto& field) SBPSAT_INLINED {
              repeat<3>([&](int a) SBPSAT_INLINED { trial[1 + a] = dot(tensor[a], field); });
            },
            [&](auto f, const auto& field) SBPSAT_INLINED {
              trial[4 + f] = dot(tetrahedra::conormal(f, tensor), field) + penalty(f, 0) * test[4 + f];
            });
      }
      repeat<Rank>([&](int r) SBPSAT_INLINED {
        work.set(rows.tests + Rank * b + r, test[r]);
        work.set(rows.trials + Rank * b + r, trial[r]);
      });
    }
    add_products<Rank>(work);
  }

  /// A function's value, gradient and lifts at a node, from its entries of the table.
  template <int Rank>
  SBPSAT_INLINE kernels::Values<Real, Rank> tests([[maybe_unused]] int first, const double* table) const {
    auto values = kernels::generate<Rank>(
        [&](int r) SBPSAT_INLINED { return (Dimension == 3 || r == 0 ? table[r] : 0) - Real{}; });
    if constexpr (Dimension == 2) {
      const Blocking blocking = arrays.lambda.blocking;
      const int* offsets = mapping_offsets + first / blocking.lanes;
      const double* modes = arrays.op.mapping + blocking.at_row(first, offsets[0]);
      for (int m = 1; 2 * m < offsets[1] - offsets[0]; ++m) {
        const Real x = Lanes::load(modes + 2 * m * blocking.lanes),
                   y = Lanes::load(modes + (2 * m + 1) * blocking.lanes);
        kernels::repeat<Rank / 2>([&](int r) SBPSAT_INLINED {
          values[1 + 2 * r] += table[4 * m - 3 + r] * y;
          values[2 + 2 * r] -= table[4 * m - 3 + r] * x;
        });
      }
    }
    return values;
  }

  /// matrix += tests trialsᵀ. Two rows at a time share the loads of a trial function.
  template <int Rank>
  SBPSAT_INLINE void add_products(const Work& work) const {
    const auto load = [&](int row) SBPSAT_INLINED {
      return kernels::generate<Rank>([&](int r) SBPSAT_INLINED { return Lanes::held(work[row + r]); });
    };
    const auto add = [&](int entry, const auto& test, const auto& trial) SBPSAT_INLINED {
      Real sum = work[entry];
      kernels::repeat<Rank>([&](int r) SBPSAT_INLINED { sum += test[r] * trial[r]; });
      work.set(entry, sum);
    };
    if (columns % 2 == 1) add(0, load(rows.tests), load(rows.trials));
    for (int a = columns % 2; a < columns; a += 2) {
      const auto upper = load(rows.tests + Rank * a), lower = load(rows.tests + Rank * (a + 1));
      for (int b = 0; b <= a; ++b) {
        const auto trial = load(rows.trials + Rank * b);
        add(lower_entry(a, b), upper, trial);
        add(lower_entry(a + 1, b), lower, trial);
      }
      add(lower_entry(a + 1, a + 1), lower, load(rows.trials + Rank * (a + 1)));
    }
  }
};

}  // namespace sbpsat::detail
