#include <sbpsat/files.hpp>
#include <sbpsat/vtk.hpp>

#include <charconv>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <numeric>
#include <utility>

#include "io/vtk_xml.hpp"
#include "mesh/mapping.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

constexpr std::uint8_t lagrange_triangle = 69, lagrange_tetrahedron = 71;
constexpr const char* points_attributes = R"(type="Float64" Name="Points" NumberOfComponents="3")";
constexpr const char* region_attributes = R"(type="Int32" Name="region")";

std::string attributes_of(const VtkField& field) {
  return message(R"(type="Float64" Name=")", xml_escaped(field.name), R"(" NumberOfComponents=")",
                 field.components.size() <= 1 ? 1 : 3, '"');
}

std::string file_name(const std::string& path) {
  return xml_escaped(std::filesystem::path(path).filename().string());
}

template <class T>
void write_array(std::ostream& out, const std::string& attributes, const std::vector<T>& values) {
  write_data_array(out, attributes, values.data(), values.size() * sizeof(T));
}

std::vector<double> at_cell_points(const ExecutionSpace& exec, const Space& space, const VtkField& field,
                                   const DenseMatrix& evaluation) {
  const std::size_t width = field.components.size() == 1 ? 1 : 3, points = evaluation.rows(),
                    nodes = evaluation.columns();
  std::vector<double> values(space.elements() * points * width);
  for (std::size_t c = 0; c < field.components.size(); ++c) {
    const auto nodal = space.to_host(exec, field.components[c]);
    for (std::size_t i = 0; i < values.size() / width; ++i) {
      const double* row = &evaluation.values()[i % points * nodes];
      values[i * width + c] = std::inner_product(row, row + nodes, &nodal[i / points * nodes], 0.0);
    }
  }
  return values;
}

void write_piece(const ExecutionSpace& exec, const Space& space, const std::vector<VtkField>& fields,
                 std::ostream& out) {
  const Mesh& mesh = space.mesh();
  const Simplex cell{mesh.dimension()};
  const int degree = std::max(space.reference().degree, mesh.order()), each = cell.polynomials(degree),
            cells = mesh.elements();
  std::vector<Point3> reference;
  for (const int i : lattice_in_file_order(cell, degree, FileOrder::vtk))
    reference.push_back(lattice(cell, degree)[i]);
  const Images images(mesh, reference);
  const DenseMatrix evaluation = space.reference().evaluation3(reference);
  std::vector<double> points;
  std::vector<std::int32_t> regions;
  std::vector<std::int64_t> ends, connectivity(static_cast<std::size_t>(cells) * each);
  std::iota(connectivity.begin(), connectivity.end(), 0);
  for (int e = 0; e < cells; ++e) {
    for (int i = 0; i < each; ++i) {
      const Point3 point = images.at(e, i);
      points.insert(points.end(), {point.x, point.y, point.z});
    }
    regions.push_back(space.mesh().region(e));
    ends.push_back(std::int64_t{e + 1} * each);
  }
  open_vtk_file(out, "UnstructuredGrid");
  out << "<Piece NumberOfPoints=\"" << connectivity.size() << "\" NumberOfCells=\"" << cells
      << "\">\n<Points>\n";
  write_array(out, points_attributes, points);
  out << "</Points>\n<Cells>\n";
  write_array(out, R"(type="Int64" Name="connectivity")", connectivity);
  write_array(out, R"(type="Int64" Name="offsets")", ends);
  write_array(
      out, R"(type="UInt8" Name="types")",
      std::vector<std::uint8_t>(cells, cell.is_triangle() ? lagrange_triangle : lagrange_tetrahedron));
  out << "</Cells>\n<CellData>\n";
  write_array(out, region_attributes, regions);
  for (const VtkField& field : fields)
    if (field.by_element) write_array(out, attributes_of(field), *field.by_element);
  out << "</CellData>\n<PointData>\n";
  for (const VtkField& field : fields)
    if (!field.by_element)
      write_array(out, attributes_of(field), at_cell_points(exec, space, field, evaluation));
  out << "</PointData>\n</Piece>\n";
  close_vtk_file(out, "UnstructuredGrid");
}

void write_index(const std::vector<VtkField>& fields, const std::vector<std::string>& pieces,
                 std::ostream& out) {
  open_vtk_file(out, "PUnstructuredGrid", " GhostLevel=\"0\"");
  out << "<PPoints><PDataArray " << points_attributes << "/></PPoints>\n<PCellData><PDataArray "
      << region_attributes << "/>";
  for (const bool of_cells : {true, false}) {
    if (!of_cells) out << "</PCellData>\n<PPointData>\n";
    for (const VtkField& field : fields)
      if (field.by_element.has_value() == of_cells) out << "<PDataArray " << attributes_of(field) << "/>\n";
  }
  out << "</PPointData>\n";
  for (const std::string& piece : pieces) out << "<Piece Source=\"" << file_name(piece) << "\"/>\n";
  close_vtk_file(out, "PUnstructuredGrid");
}

constexpr std::string_view entry_start = "<DataSet timestep=\"";

}  // namespace

std::string write_vtk(const ExecutionSpace& exec, const Space& space, const std::string& stem,
                      const std::vector<VtkField>& fields) {
  for (const VtkField& field : fields)
    if (field.components.empty() != field.by_element.has_value() || field.components.size() > 3)
      refuse("the field '", field.name, "' needs one, two or three components, or else values by element");
  const Communicator& ranks = space.mesh().communicator();
  ranks.together([&] {
    for (const VtkField& field : fields)
      if (field.by_element) require_size(field.by_element->size(), space.elements(), "the values by element");
  });
  std::vector<std::string> pieces(ranks.size(), stem + ".vtu");
  for (int rank = 0; rank < ranks.size() && ranks.size() > 1; ++rank)
    pieces[rank] = message(stem, "_rank", rank, ".vtu");
  ranks.together([&] {
    write_file(pieces[ranks.rank()], [&](std::ostream& out) { write_piece(exec, space, fields, out); });
  });
  if (ranks.size() == 1) return pieces[0];
  ranks.together([&] {
    if (ranks.rank() == 0)
      write_file(stem + ".pvtu", [&](std::ostream& out) { write_index(fields, pieces, out); });
  });
  return stem + ".pvtu";
}

VtkSeries::VtkSeries(Space space, std::string stem) : space_(std::move(space)), stem_(std::move(stem)) {}

void VtkSeries::resume(Scalar time) {
  entries_.clear();
  is_listed_ = false;
  std::ifstream file(stem_ + ".pvd");
  for (std::string line; std::getline(file, line);) {
    double written = HUGE_VAL;
    if (line.rfind(entry_start, 0) == 0)
      std::from_chars(line.data() + entry_start.size(), line.data() + line.size(), written);
    if (written <= time) entries_.push_back(line);
  }
  // Rank 0 writes the list, so its count numbers the files.
  entries_.resize(space_.mesh().communicator().all_gather(std::vector<std::size_t>{entries_.size()})[0]);
}

void VtkSeries::write(const ExecutionSpace& exec, Scalar time, const std::vector<VtkField>& fields) {
  const std::string path =
      write_vtk(exec, space_, message(stem_, '_', std::setfill('0'), std::setw(4), entries_.size()), fields);
  entries_.push_back(
      message(entry_start, std::setprecision(17), time, "\" file=\"", file_name(path), "\"/>"));
  const Communicator& ranks = space_.mesh().communicator();
  ranks.together([&] {
    if (ranks.rank() != 0) return;
    std::ostringstream ending;
    close_vtk_file(ending, "Collection");
    if (std::exchange(is_listed_, true) &&
        insert_before_end(stem_ + ".pvd", entries_.back() + '\n', ending.str()))
      return;
    write_file(stem_ + ".pvd", [&](std::ostream& out) {
      open_vtk_file(out, "Collection");
      for (const std::string& entry : entries_) out << entry << '\n';
      close_vtk_file(out, "Collection");
    });
  });
}

}  // namespace sbpsat
