// The sections of a Gmsh file, in formats 2.2, 4.0 and 4.1.
#include <sbpsat/text.hpp>

#include <climits>
#include <map>

#include "mesh/gmsh_content.hpp"
#include "mesh/gmsh_cursor.hpp"
#include "reference/polynomials.hpp"

namespace sbpsat::detail {
namespace {

class SectionParser {
 public:
  explicit SectionParser(std::string_view bytes) : in_(bytes) {}

  GmshContent parse() {
    for (auto name = in_.open_section(); !name.empty(); name = in_.open_section()) {
      const bool is_data = name == "Nodes" || name == "ParametricNodes" || name == "Elements" ||
                           name == "Entities" || name == "PartitionedEntities";
      if ((is_data && version_ == 0) || name == "NOD")
        in_.fail("no $MeshFormat comes first; save the mesh in format 4.1");
      if (is_data && version_ >= 40) in_.begin_data();
      if (name == "MeshFormat") {
        read_format();
      } else if (name == "PhysicalNames") {
        read_names();
      } else if (name == "Entities" || name == "PartitionedEntities") {
        read_entities(name != "Entities");
      } else if (name == "Nodes" || name == "ParametricNodes") {
        version_ < 40 ? read_nodes_2(name != "Nodes") : read_nodes_4();
      } else if (name == "Elements") {
        version_ < 40 ? read_elements_2() : read_elements_4();
        if (!quadrangles_.empty()) throw InputError(quadrangles_);
      } else if (name == "Periodic") {
        read_periodic();
      } else {
        in_.skip_section();
        continue;
      }
      in_.close_section();
    }
    if (version_ == 0) refuse("this is not a Gmsh mesh: it has no $MeshFormat section");
    return std::move(content_);
  }

 private:
  struct Kind {
    int dimension, order, nodes;  ///< the dimension is 0 for what is passed over
  };

  GlobalIndex tag() { return version_ == 41 ? in_.size() : in_.integer(); }
  int group() { return std::abs(std::max(in_.integer(), -INT_MAX)); }  // the sign is an orientation

  void skip_integers(std::int64_t count) {
    while (count-- > 0) in_.integer();
  }
  void skip_reals(std::int64_t count) {
    while (count-- > 0) in_.real();
  }

  void read_format() {
    const double version = in_.real();
    version_ = version >= 2 && version < 2.25 ? 22 : version == 4 ? 40 : version == 4.1 ? 41 : 0;
    if (version_ == 0) in_.fail("format ", version, " is not read; save the mesh in format 2.2, 4.0 or 4.1");
    const int binary = in_.integer(), width = in_.integer();
    if (binary == 0) return;
    if (width != 8 && (width != 4 || version_ != 41)) in_.fail("a data size of ", width, " is not read");
    in_.detect_binary(width);
  }

  void read_names() {
    for (auto count = in_.count(3); count > 0; --count) {
      const int dimension = in_.integer(), number = group();
      const std::string_view line = in_.rest_of_line();
      const std::size_t first = line.find('"'), last = line.rfind('"');
      if (first == last) in_.fail("a name must stand in double quotes");
      const Group named{number, to_utf8(line.substr(first + 1, last - first - 1))};
      if (dimension >= 0 && dimension <= 3) content_.layers[dimension].names.push_back(named);
    }
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      in_.size();
      skip_integers(2 * in_.count(2));  // ghost entities
    }
    const std::array<std::int64_t, 4> counts{in_.count(5), in_.count(9), in_.count(9), in_.count(9)};
    for (int dimension = 0; dimension < 4; ++dimension)
      for (std::int64_t i = 0; i < counts[dimension]; ++i) {
        const std::pair<int, int> entity{dimension, in_.integer()};
        auto& groups = entity_groups_[entity];
        int parent_dimension = dimension;
        if (partitioned) {
          parent_dimension = in_.integer();
          in_.integer();
          for (auto count = in_.count(1); count > 0; --count) entity_partitions_[entity] = in_.integer();
        }
        skip_reals(dimension == 0 && version_ == 41 ? 3 : 6);
        groups.resize(in_.count(1));
        if (groups.size() > 64) in_.fail("an entity is in more than 64 groups");
        for (int& number : groups) number = group();
        if (parent_dimension != dimension)
          groups.clear();  // a cut between partitions, with its parent's groups
        if (partitioned && parent_dimension == dimension && (!groups.empty() || !has_groups_))
          content_.layers[dimension].partitions.insert(entity_partitions_[entity]);
        has_groups_ = has_groups_ || !groups.empty();
        if (dimension > 0) skip_integers(in_.count(1));
      }
  }

  void read_position(GmshContent::Node& node) { node.point = {in_.real(), in_.real(), in_.real()}; }

  void read_nodes_2(bool parametric) {
    auto count = in_.count(4);
    for (in_.begin_data(); count > 0; --count) {
      auto& node = content_.nodes.emplace_back();
      node.tag = tag();
      read_position(node);
      if (!parametric) continue;
      const int dimension = in_.integer();
      in_.integer();
      skip_reals(dimension < 3 ? dimension : 0);
    }
  }

  /// Reads the head of a section of blocks, calls `read_block(dimension, entity, kind, count)` for each, and
  /// checks the total.
  template <class ReadBlock>
  void read_blocks(int values, const ReadBlock& read_block) {
    auto blocks = in_.count(4);
    const auto total = in_.count(values);
    if (version_ == 41) {
      in_.size();  // the least and the greatest tag
      in_.size();
    }
    std::int64_t found = 0;
    for (; blocks > 0; --blocks) {
      int dimension = in_.integer(), entity = in_.integer();
      if (version_ == 40) std::swap(dimension, entity);
      const int kind = in_.integer();
      const auto count = in_.count(values);
      read_block(dimension, entity, kind, count);
      found += count;
    }
    // Gmsh counts ghosts in the total, but does not always write them.
    if (found > total) in_.fail("the blocks hold ", found, " entries, but the section's head says ", total);
  }

  void read_nodes_4() {
    read_blocks(4, [&](int dimension, int /*entity*/, int parametric, std::int64_t count) {
      auto& nodes = content_.nodes;
      const std::size_t first = nodes.size();
      nodes.resize(first + count);
      if (version_ == 41)
        for (std::size_t i = first; i < nodes.size(); ++i) nodes[i].tag = tag();
      for (std::size_t i = first; i < nodes.size(); ++i) {
        if (version_ == 40) nodes[i].tag = tag();
        read_position(nodes[i]);
        if (parametric != 0 && dimension < 3) skip_reals(dimension);
      }
    });
  }

  /// The message of a refusal at this place.
  template <class... Parts>
  std::string fault(const Parts&... parts) const {
    try {
      in_.fail(parts...);
    } catch (const InputError& error) {
      return error.what();
    }
  }

  Kind kind_of(int type, GlobalIndex element) {
    const auto among = [&](std::initializer_list<int> types) {
      return static_cast<int>(std::find(types.begin(), types.end(), type) - types.begin() + 1) %
             static_cast<int>(types.size() + 1);
    };
    if (const int order = among({4, 11, 29, 30, 31})) return {3, order, tetrahedron.polynomials(order)};
    if (const int order = among({2, 9, 21, 23, 25})) return {2, order, triangle.polynomials(order)};
    if (const int order = among({1, 8, 26, 27, 28})) return {1, order, order + 1};
    if (type == 15) return {0, 0, 1};
    const auto refusal = [&](const char* found) {
      return fault("element ", element, " has type ", type,
                   ", and only triangles and tetrahedra of order 1 to 5 are read: the mesh has ", found);
    };
    if (const int order = among({3, 10, 36, 37, 38}), edges_only = among({16, 39, 40, 41});
        order + edges_only > 0) {
      if (quadrangles_.empty()) quadrangles_ = refusal("quadrangles; mesh it without Recombine");
      return {0, 0, order > 0 ? (order + 1) * (order + 1) : 4 * (edges_only + 1)};
    }
    throw InputError(
        refusal(among({5, 12, 17, 92, 93, 94}) != 0      ? "hexahedra; mesh it without Recombine"
                : among({6, 13, 18, 90, 91, 106}) != 0   ? "prisms; mesh it without Recombine"
                : among({7, 14, 19, 118, 119, 120}) != 0 ? "pyramids; mesh it without Recombine"
                : among({20, 22, 24}) != 0  ? "incomplete triangles; set Mesh.SecondOrderIncomplete = 0"
                : among({32, 33, 137}) != 0 ? "incomplete tetrahedra; set Mesh.SecondOrderIncomplete = 0"
                : among({42, 43, 44, 45, 46, 62, 63, 64, 65, 66, 71, 72, 73, 74, 75}) != 0
                    ? "an order above 5"
                    : "elements of an unknown kind"));
  }

  void read_element(GlobalIndex element, int type, const std::vector<int>& groups, int partition) {
    const auto [dimension, order, nodes] = kind_of(type, element);
    if (dimension == 0) {
      for (int i = 0; i < nodes; ++i) tag();
      return;
    }
    GmshContent::Layer& layer = content_.layers[dimension];
    if (layer.order != 0 && layer.order != order && layer.mixed_orders.empty())
      layer.mixed_orders = fault("element ", element, " has order ", order, ", but earlier ",
                                 Simplex{dimension}.plural(), " have order ", layer.order);
    layer.order = order;
    if (partition > 0) layer.partitions_present.insert(partition);
    for (const int number : groups) layer.members.emplace_back(static_cast<int>(layer.tags.size()), number);
    layer.tags.push_back(element);
    layer.starts.push_back(layer.nodes.size());
    for (int i = 0; i < nodes; ++i) layer.nodes.push_back(tag());
  }

  void read_elements_2() {
    auto left = in_.count(2);
    in_.begin_data();
    std::vector<int> groups;
    while (left > 0) {
      int type = 0;
      std::int64_t run = 1, labels = 0;
      if (in_.binary()) {
        type = in_.integer();
        run = in_.fitting(in_.integer(), 2);
        labels = in_.integer();
      }
      for (left -= run; run > 0; --run) {
        const GlobalIndex element = tag();
        if (!in_.binary()) {
          type = in_.integer();
          labels = in_.integer();
        }
        groups.clear();
        if (const int number = in_.fitting(labels, 1) > 0 ? group() : 0) groups.push_back(number);
        int partition = 0;  // the labels are the group, the entity, a count of partitions, and those
        for (std::int64_t i = 1; i < labels; ++i)
          if (const int label = in_.integer(); i == 3) partition = label;
        read_element(element, type, groups, partition);
      }
    }
  }

  void read_elements_4() {
    read_blocks(2, [&](int dimension, int entity, int type, std::int64_t count) {
      const auto& groups = entity_groups_[{dimension, entity}];
      const int partition = entity_partitions_[{dimension, entity}];  // 0 for ghosts
      for (; count > 0; --count) read_element(tag(), type, groups, partition);
    });
  }

  void read_periodic() {
    if (version_ >= 40) in_.begin_data();
    for (auto links = in_.fitting(tag(), 4); links > 0; --links) {
      const int dimension = in_.integer();
      skip_integers(2);
      std::vector<double> matrix;  // 4 by 4, by rows
      const auto read_matrix = [&](std::int64_t values) {
        while (values-- > 0) matrix.push_back(in_.real());
      };
      if (version_ == 41) read_matrix(in_.count(1));
      if (!in_.binary() && in_.accept("Affine")) read_matrix(16);
      auto count = in_.size();
      if (count < 0 && version_ == 40) {  // how binary 4.0 announces a matrix
        read_matrix(16);
        count = in_.size();
      }
      std::vector<std::array<GlobalIndex, 2>> pairs(in_.fitting(count, 2));
      for (auto& pair : pairs) pair = {tag(), tag()};
      if (dimension != 1 && dimension != 2) continue;
      GmshContent::Layer& layer = content_.layers[dimension];
      if (matrix.size() == 16) {
        layer.periodic_maps.push_back({{matrix[0], matrix[1], matrix[2]},
                                       {matrix[4], matrix[5], matrix[6]},
                                       {matrix[8], matrix[9], matrix[10]},
                                       {matrix[3], matrix[7], matrix[11]}});
      } else if (!pairs.empty()) {
        layer.periodic_nodes.push_back(std::move(pairs));
      }
    }
  }

  GmshCursor in_;
  int version_ = 0;  // 22, 40 or 41
  std::map<std::pair<int, int>, std::vector<int>> entity_groups_;
  std::map<std::pair<int, int>, int> entity_partitions_;
  bool has_groups_ = false;  // then Gmsh saves only the elements that are in one
  GmshContent content_;
  std::string quadrangles_;  // a refusal that waits, since they may be the faces of something that says more
};

}  // namespace

GmshContent parse_gmsh_sections(std::string_view bytes) { return SectionParser(bytes).parse(); }

}  // namespace sbpsat::detail
