#include "expression/parser.hpp"
#include "expression/program.hpp"
#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

using expression::Op;
using expression::Program;

struct Formulas : testing::Test {
  expression::Graph graph;
  expression::Definitions names{graph};
  double at(const std::string& text, double x = 3, double t = 0) {
    return Program(names.parse(text))({x, 0.5}, {}, t);
  }
  std::string fault(const std::string& text) {
    return thrown([&] { names.parse(text); });
  }
};

TEST_F(Formulas, ReadAsInMathematics) {
  names.define("b", "a + 1");
  names.define("a", "2*x");
  for (const auto& [text, value] : {std::pair("-x^2", -9.0),
                                    {"1/2", 0.5},
                                    {"2^3^2", 512},
                                    {"2**-1", 0.5},
                                    {"8/4/2", 1},
                                    {"1 - 2 - x", -4},
                                    {"b * 2", 14},
                                    {"if(x > 2 && y <= .5, 1e1, 0)", 10},
                                    {"x < 2 || !(y != 0.5)", 1},
                                    {"Max(X, Cos(PI))", 3},
                                    {"\u22122 \u00D7 x", -6}})
    EXPECT_EQ(at(text), value) << text;
}

TEST_F(Formulas, AreDifferentiatedExactly) {
  std::vector<std::string> texts{
      "x^x",         "2^x",         "(x-1)^5",        "1/x/y",      "atan2(x, x*x+1)",   "hypot(x, 2*x*x)",
      "min(x, x*x)", "max(x, x*x)", "fmod(9*x, x+1)", "acosh(x+1)", "if(x < 1, x*x, 0)", "copysign(x, -1)"};
  for (const char* function :
       {"sin",  "cos",   "tan", "asin", "acos",  "atan",  "sinh", "cosh", "tanh", "asinh", "atanh", "exp",
        "exp2", "expm1", "log", "log2", "log10", "log1p", "sqrt", "cbrt", "abs",  "erf",   "erfc",  "floor"})
    texts.push_back(std::string(function) + "(x*x + y/2)");
  for (const std::string& text : texts)
    EXPECT_NEAR(Program(derivative(names.parse(text), Op::x))({0.6, 0.5}),
                (at(text, 0.6 + 1e-6) - at(text, 0.6 - 1e-6)) / 2e-6, 1e-8)
        << text;
}

TEST_F(Formulas, SeparateIntoTimeAndPlace) {
  for (const auto& [text, count] : {std::pair("cos(6*t) * sin(x*y) - 2*cos(6*t)*x", 1),
                                    {"(t + x)*(t - y)", 3},
                                    {"sin(x - 2*t) / (1+t)", 2},
                                    {"cos(t + y + 1)", 2},
                                    {"if(t < 1 && x > 2, 5*y, 0)", 1},
                                    {"if(x < 4, t, -y)", 2},
                                    {"if(t > 1, x, t*y)", 2}}) {
    const auto products = separate(names.parse(text), 6).value_or(std::vector<expression::Product>());
    EXPECT_EQ(products.size(), count) << text;
    for (const double x : {1.0, 5.0})
      for (const double t : {0.3, 2.0}) {
        double value = 0;
        for (const auto& product : products)
          value += Program(product.of_time)({NAN, NAN}, {}, t) * Program(product.of_place)({x, 0.5}, {}, NAN);
        EXPECT_NEAR(value, at(text, x, t), 1e-14) << text;
      }
  }
  const auto moving = names.parse("exp(-(sin(x*y) - cos(t))^2)");
  EXPECT_FALSE(separate(moving, 6));
  const Program hoisted(moving, true);
  EXPECT_EQ(hoisted.cached.at(0).id, names.parse("sin(x*y)").id);
  EXPECT_EQ(hoisted.uniforms.at(0).id, names.parse("cos(t)").id);
}

TEST_F(Formulas, NameTheirFaults) {
  names.define("loop", "1 + loop");
  EXPECT_THAT(fault("2x"), testing::AllOf(HasSubstr("column 2"), HasSubstr("'*'")));
  EXPECT_THAT(fault("sin(x"), HasSubstr("expected ')'"));
  EXPECT_THAT(fault("1,5"), HasSubstr("decimal point"));
  EXPECT_THAT(fault("0 < x < 1"), HasSubstr("&&"));
  EXPECT_THAT(fault("w"), HasSubstr("unknown name 'w'"));
  EXPECT_THAT(fault("min(x)"), HasSubstr("takes 2"));
  EXPECT_THAT(fault("loop"), HasSubstr("itself"));
  EXPECT_THAT(fault(std::string(100000, '(')), HasSubstr("nested more than 200"));
}

}  // namespace
}  // namespace sbpsat::test
