#include <sbpsat/text.hpp>

#include <fstream>
#include <sstream>

#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

std::string disc(const std::string& kind) { return source_path("tests/data/disc_" + kind + ".msh"); }

/// A file of format 2.2 from the lines of its two sections.
std::string small_file(const std::vector<std::string>& nodes, const std::vector<std::string>& elements) {
  std::string text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n";
  for (const auto& [name, lines] : {std::pair("Nodes", nodes), {"Elements", elements}}) {
    text += std::string("$") + name + '\n' + std::to_string(lines.size()) + '\n';
    for (const std::string& line : lines) text += line + '\n';
    text += std::string("$End") + name + '\n';
  }
  return text;
}

TEST(Gmsh, OnePieceOfASplitMeshIsRefused) {
  for (const char* kind : {"22_piece_1", "40_piece_2", "41_piece_1"})
    EXPECT_THAT(thrown([&] { read_gmsh(disc(kind)); }), HasSubstr("Mesh.PartitionSplitMeshFiles")) << kind;
}

TEST(Gmsh, EveryFormatGivesTheSameMesh) {
  const Mesh reference = read_gmsh(disc("41"));
  for (const char* kind : {"22", "22_binary", "22_parametric", "22_partitioned", "40", "40_partitioned",
                           "41_binary", "41_parametric", "41_partitioned", "41_partitioned_binary"}) {
    SCOPED_TRACE(kind);
    const Mesh mesh = read_gmsh(disc(kind));
    EXPECT_EQ(mesh.elements(), reference.elements());
    EXPECT_NEAR(mesh.quality().area, reference.quality().area, 1e-13);
    EXPECT_EQ(mesh.count_elements(on("disc")), mesh.elements());
    EXPECT_EQ(mesh.count_elements(on("Upper Half")),
              mesh.count_elements(where([](Point p) { return p.y > 0; })));
    EXPECT_EQ(mesh.count_facets(on("rim")), 8);
    EXPECT_EQ(mesh.count_facets(on("CÔTÉ NORD")), 4);
    EXPECT_EQ(mesh.count_facets(on("cut")), 0);
  }
}

TEST(Gmsh, ReadsEveryOrderAndLowersItWithoutGaps) {
  // The areas within eight polynomials through equally spaced points of the circle.
  for (const auto& [kind, area] : {std::pair("order_1", 2.828427125),
                                   {"order_2", 3.139147570},
                                   {"41", 3.141946126},
                                   {"order_4", 3.141596392},
                                   {"order_5", 3.141592246}}) {
    const Mesh mesh = read_gmsh(disc(kind));
    EXPECT_NEAR(mesh.quality().area, area, 2e-9) << kind;
    EXPECT_NEAR(mesh.refined(2).quality().area, mesh.quality().area, 1e-12);
    const Space space = make_space(mesh, Family::omega, 2);
    EXPECT_EQ(space.mesh().order(), std::min(3, mesh.order()));
    // If the elements left gaps, their areas would not add up to that which the boundary encloses.
    const Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), {1, 0, 1}), {});
    EXPECT_NEAR(dot(on_boundary(diffusion, [](Point p, Point n, int) { return p.x * n.x; }),
                    space.boundary_weights()),
                space.area(exec()), 1e-13);
  }
}

TEST(Gmsh, ReadsTextAsEditorsSaveIt) {
  const std::string plain = read_file(disc("41"));
  std::string crlf, cr, utf16 = "\xFF\xFE";
  for (const char c : plain) {
    crlf += c == '\n' ? " \r\n" : std::string(1, c);
    cr += c == '\n' ? '\r' : c;
    utf16 += {c < 0 ? '?' : c, '\0'};
  }
  for (const std::string& text : {crlf, cr, utf16, "\xEF\xBB\xBF" + plain,
                                  "$Comments\n$Nodes?\n$EndComments\n" + plain + "$New\n1\n$EndNew"})
    EXPECT_EQ(parse_gmsh(text).quality().area, parse_gmsh(plain).quality().area);
}

TEST(Gmsh, RefusesEveryTruncation) {
  for (const char* kind : {"22", "22_binary", "40", "41", "41_partitioned_binary"}) {
    const std::string whole = read_file(disc(kind));
    for (std::size_t size = 0; size < whole.rfind("$EndElements") + 11; size += 13)
      EXPECT_THROW(parse_gmsh(whole.substr(0, size)), InputError) << kind << ' ' << size;
  }
}

TEST(Gmsh, NamesTheFaultAndItsPlace) {
  const std::vector<std::string> square{"1 0 0 0", "2 1 0 0",     "3 1 1 0", "4 0 1 0",
                                        "5 2 0 0", "6 0.9 0.1 0", "7 0 2 1"};
  const auto fault = [&](const std::vector<std::string>& elements) {
    return thrown([&] { parse_gmsh(small_file(square, elements)); });
  };
  EXPECT_THAT(fault({"8 3 0 1 2 3 4"}),
              testing::AllOf(HasSubstr("line 16"), HasSubstr("element 8"), HasSubstr("quadrangles")));
  EXPECT_THAT(fault({"8 3 0 1 2 3 4", "9 7 0 1 2 3 4 7"}), HasSubstr("pyramids"));
  EXPECT_THAT(fault({"8 6 0 1 2 3 4 5 7"}), HasSubstr("prisms"));
  EXPECT_THAT(fault({"8 2 0 1 2 7"}), HasSubstr("not in a plane z = constant: element 8"));
  EXPECT_THAT(fault({"8 2 0 1 2 5"}), testing::AllOf(HasSubstr("element 8"), HasSubstr("degenerate")));
  EXPECT_THAT(fault({"8 2 0 1 2 9"}), HasSubstr("element 8 names node 9"));
  EXPECT_THAT(fault({"8 2 0 1 2 3", "9 2 0 1 3 4", "10 2 0 1 3 5"}), HasSubstr("three triangles"));
  EXPECT_THAT(fault({"8 2 0 1 2 3", "9 2 0 1 3 6"}), HasSubstr("inverted"));
  EXPECT_THAT(fault({"8 2 0 1 2 x"}), HasSubstr("found 'x'"));
  EXPECT_THAT(thrown([] {
                parse_gmsh(
                    "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 900000000000 1 2\n0 1 0 1\n1\n0 0 "
                    "0\n$EndNodes\n");
              }),
              HasSubstr("cannot fit"));
  // The middle of an edge, just past a quarter of it, folds the element at its corner and nowhere else.
  const auto with_middle = [](const char* x) {
    return small_file(
        {"1 0 0 0", "2 1 0 0", "3 0 1 0", std::string("4 ") + x + " 0 0", "5 .5 .5 0", "6 0 .5 0"},
        {"8 9 0 1 2 3 4 5 6"});
  };
  EXPECT_THAT(thrown([&] { parse_gmsh(with_middle("0.249")); }), HasSubstr("Jacobian is not positive"));
  EXPECT_NEAR(parse_gmsh(with_middle("0.251")).quality().min_jacobian_ratio, 0.004 / 1.996, 1e-12);
}

TEST(Gmsh, PublicMeshesGiveTheirAreaOrAreRefused) {
  const std::string folder{std::string_view(SBPSAT_PUBLIC_MESHES)};
  if (folder.empty()) GTEST_SKIP() << "set the CMake option SBPSAT_PUBLIC_MESHES";
  std::map<std::string, std::string> expectations;
  for (const char* list : {"/MANIFEST.tsv", "/TETRAHEDRA.tsv"}) {  // the second overrides the first
    std::istringstream manifest(read_file(folder + list));
    for (std::string file, expected, rest; std::getline(manifest, file, '\t') &&
                                           std::getline(manifest, expected, '\t') &&
                                           std::getline(manifest, rest);)
      if (file != "file") expectations[file] = expected;
  }
  // The manifest gives its area, but it is one of the two pieces of an L.
  expectations["dealii_lshaped_1.msh"] = "refuse only partition 1";
  for (const auto& [file, expected] : expectations) {
    const std::string path = std::string(folder).append("/").append(file),
                      value = expected.substr(expected.find(' ') + 1);
    if (expected.rfind("refuse", 0) != 0) {
      EXPECT_NEAR(read_gmsh(path).quality().area / std::stod(value), 1, 1e-10) << file;
      EXPECT_THAT(read_gmsh(path).warnings(), testing::IsEmpty()) << file;
    } else {
      EXPECT_THAT(thrown([&] { read_gmsh(path); }), HasSubstr(value)) << file;
    }
  }
  EXPECT_GT(expectations.size(), 1);
}

}  // namespace
}  // namespace sbpsat::test
