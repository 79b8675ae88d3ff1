#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

TEST(Tables, AreReadAsSpreadsheetsSaveThem) {
  for (const char* text : {
           "-20,1.5\n1200,0.25",
           "\xEF\xBB\xBFT,k\r\n-20,1.5\r\n\r\n1200,0.25\r\n,\r\n",
           "Steel, type 304\rT;k\r-20;1,5\r;\r1200;0,25\r",
           "sep=;\n\"T\";\"k\";\n\"-20\";\"1,5\";\n\"1.200,0\";\"0,25\";\n",
           "304 stainless\nT (K)\tk (W/m K)\n\u221220\t1,5\n1\u00A0200\t2,5E-1\n",
           "# a comment\n  -20   1.5\n +1.2e3  .25\n",
           ",,\n,T,k\n,-20,1.5\n,\"1,200\",0.25\n",
           "T,k\n-20,\"1,5\"\n1200,\"0,25\"\n",
       }) {
    const Table table = parse_table(text, "k.csv");
    EXPECT_EQ(table.arguments, (std::vector<double>{-20, 1200})) << text;
    EXPECT_EQ(table.values, (std::vector<double>{1.5, 0.25})) << text;
  }
}

TEST(Tables, ThatAreInDoubtAreRefusedWithTheLine) {
  for (const auto& each : std::vector<std::array<const char*, 2>>{
           {"T;k\n20;1,500\n30;2,750", "line 2: the mark"},
           {"20;45\n1.200;27", "line 2: the mark"},
           {"20,5,45,1\n30,5,44,2", "line 1: a table has two columns"},
           {"20;1,5\n30;2.5", "line 2: the table has both"},
           {"20,1\n\n10,2", "line 3: the first column must rise"},
           {"20,1\n20,2", "line 2: the first column must rise"},
           {"2O,1\n30,2", "line 1: '2O' is not a number"},
           {"T,k\nn/a,1\n30,2", "line 2: 'n/a' is not a number"},
           {"T,k\n,1\n30,2", "line 2: a cell is empty"},
           {"20,1\n30,\n40,2", "line 2: a table has two columns"},
           {"20,1\n30,nan", "line 2: 'nan' is not a number"},
           {"T,k\n", "no row of two numbers"},
       })
    EXPECT_THAT(thrown([&] { parse_table(each[0], "k.csv"); }), HasSubstr(each[1]));
}

TEST(Tables, AreLinearBetweenRowsAndConstantBeyond) {
  const Table table{{0, 2, 3}, {1, 5, 0}};
  for (const auto& [argument, value] :
       {std::pair(-9.0, 1.0), {0, 1}, {0.5, 2}, {2, 5}, {2.8, 1}, {3, 0}, {1e9, 0}})
    EXPECT_NEAR(table(argument), value, 1e-14);
}

}  // namespace
}  // namespace sbpsat::test
