#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

double monomial(Point p, int i, int j) {
  return i < 0 || j < 0 ? 0 : std::pow(p.x + 1, i) * std::pow(p.y + 1, j);
}

TEST(Reference, IntegratesDegree2pMinus1WithPositiveWeights) {
  for_each_operator([](Family family, int p) {
    const ReferenceElement& element = reference_element(family, p);
    EXPECT_THAT(element.weights, testing::Each(testing::Gt(0)));
    for (int i = 0; i < 2 * p; ++i)
      for (int j = 0; i + j < 2 * p; ++j) {
        double integral = 0;
        for (int n = 0; n < element.node_count(); ++n)
          integral += element.weights[n] * monomial(element.nodes[n], i, j);
        EXPECT_NEAR(integral / std::pow(2, i + j + 2),
                    std::tgamma(i + 1) * std::tgamma(j + 1) / std::tgamma(i + j + 3), 1e-15);
      }
  });
}

TEST(Reference, DifferentiatesAndExtrapolatesDegreeP) {
  for_each_operator([](Family family, int p) {
    const ReferenceElement& element = reference_element(family, p);
    for (int i = 0; i <= p; ++i)
      for (int j = 0; i + j <= p; ++j) {
        const auto row_times = [&](const DenseMatrix& matrix, int row) {
          double value = 0;
          for (int n = 0; n < element.node_count(); ++n)
            value += matrix(row, n) * monomial(element.nodes[n], i, j);
          return value;
        };
        for (int n = 0; n < element.node_count(); ++n) {
          EXPECT_NEAR(row_times(element.q_xi, n),
                      element.weights[n] * i * monomial(element.nodes[n], i - 1, j), 2e-14);
          EXPECT_NEAR(row_times(element.q_eta, n),
                      element.weights[n] * j * monomial(element.nodes[n], i, j - 1), 2e-14);
        }
        for (int k = 0; k < 3 * (p + 1); ++k)
          EXPECT_NEAR(row_times(element.extrapolation, k), monomial(element.facet_nodes[k], i, j), 2e-14);
      }
  });
}

TEST(Reference, RefusesWhatItDoesNotHave) {
  EXPECT_THAT(thrown([] { reference_element(Family::omega, 5); }), HasSubstr("1 to 4"));
  EXPECT_THAT(thrown([] { family_from_string("delta"); }), HasSubstr("'diag-e'"));
  EXPECT_EQ(family_from_string("Diag_E"), Family::diag_e);
}

}  // namespace
}  // namespace sbpsat::test
