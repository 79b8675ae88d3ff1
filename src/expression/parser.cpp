#include "expression/parser.hpp"

#include <sbpsat/error.hpp>
#include <sbpsat/text.hpp>

#include <algorithm>
#include <charconv>

namespace sbpsat::expression {
namespace {

struct Function {
  const char* name;
  Op op;
  std::size_t arguments;
};

// clang-format off
constexpr Function functions[] = {
    {"if", Op::select, 3}, {"min", Op::min, 2}, {"max", Op::max, 2}, {"fmin", Op::min, 2}, {"fmax", Op::max, 2},
    {"abs", Op::fabs, 1}, {"ln", Op::log, 1},
#define SBPSAT_UNARY(name) {#name, Op::name, 1},
#define SBPSAT_BINARY(name) {#name, Op::name, 2},
    SBPSAT_UNARY_FUNCTIONS(SBPSAT_UNARY) SBPSAT_BINARY_FUNCTIONS(SBPSAT_BINARY)};
#undef SBPSAT_UNARY
#undef SBPSAT_BINARY
// clang-format on

std::vector<std::string> built_in_names() { return {"x", "y", "t", "nx", "ny", "pi"}; }

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_word(char c) {
  return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
         static_cast<unsigned char>(c) > 127;
}

void require_word(const std::string& name) {
  if (name.empty() || is_digit(name[0]) || !std::all_of(name.begin(), name.end(), is_word))
    throw InputError("a name has letters, digits and '_', and does not start with a digit");
}

/// What a word processor or a web page puts in place of plain characters.
std::string plain_characters(std::string_view text) {
  constexpr std::pair<std::string_view, std::string_view> twins[] = {
      {"\u2212", "-"}, {"\u2013", "-"}, {"\u00A0", " "}, {"\u202F", " "}, {"\u00D7", "*"}, {"\u03C0", "pi"}};
  std::string plain;
  while (!text.empty()) {
    const auto* twin = std::find_if(std::begin(twins), std::end(twins), [&](const auto& each) {
      return text.substr(0, each.first.size()) == each.first;
    });
    plain += twin == std::end(twins) ? text.substr(0, 1) : twin->second;
    text.remove_prefix(twin == std::end(twins) ? 1 : twin->first.size());
  }
  return plain;
}

/// Recursive descent, from the loosest binding to the tightest.
class Parser {
 public:
  Parser(Definitions& names, std::string_view text, int depth)
      : names_(names), graph_(names.graph()), text_(plain_characters(text)), depth_(depth) {}

  Expression whole() {
    const Expression value = either();
    if (accept(",")) fail("unexpected ','; a decimal point is written '.'");
    if (at_ < text_.size())
      fail(std::string("unexpected '") + text_[at_] +
           (is_word(text_[at_]) || text_[at_] == '(' ? "'; a product needs '*'" : "'"));
    return value;
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError("column " + std::to_string(at_ + 1) + " of \"" +
                     (text_.size() > 70 ? text_.substr(0, 67) + "..." : text_) + "\": " + cause);
  }

  bool accept(std::string_view token) {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    if (text_.compare(at_, token.size(), token) != 0) return false;
    at_ += token.size();
    return true;
  }

  Expression negation(Expression a) { return apply(Op::equal, a, graph_.constant(0)); }

  Expression either() {
    Expression value = both();
    while (accept("||")) value = negation(negation(value) * negation(both()));
    return value;
  }

  Expression both() {
    const auto truth = [&](Expression a) {
      return apply(Op::select, a, graph_.constant(1), graph_.constant(0));
    };
    Expression value = comparison();
    while (accept("&&")) value = truth(value) * truth(comparison());
    return value;
  }

  Expression comparison() {
    const Expression a = sum();
    const Expression value = accept("<=")   ? apply(Op::less_equal, a, sum())
                             : accept(">=") ? apply(Op::less_equal, sum(), a)
                             : accept("<")  ? apply(Op::less, a, sum())
                             : accept(">")  ? apply(Op::less, sum(), a)
                             : accept("==") ? apply(Op::equal, a, sum())
                             : accept("!=") ? negation(apply(Op::equal, a, sum()))
                                            : a;
    if (accept("<") || accept(">") || accept("==")) fail("comparisons do not chain; join them with &&");
    return value;
  }

  Expression sum() {
    Expression value = product();
    for (bool adds = false; (adds = accept("+")) || accept("-");)
      value = apply(adds ? Op::add : Op::subtract, value, product());
    return value;
  }

  Expression product() {
    Expression value = signed_power();
    for (bool multiplies = false; (multiplies = accept("*")) || accept("/");)
      value = apply(multiplies ? Op::multiply : Op::divide, value, signed_power());
    return value;
  }

  Expression signed_power() {
    if (++depth_ > max_nesting) fail("it is nested more than " + std::to_string(max_nesting) + " deep");
    const Expression value = accept("-")   ? -signed_power()
                             : accept("+") ? signed_power()
                             : accept("!") ? negation(signed_power())
                                           : power();
    --depth_;
    return value;
  }

  Expression power() {
    const Expression base = primary();
    return accept("^") || accept("**") ? apply(Op::pow, base, signed_power()) : base;
  }

  Expression primary() {
    if (accept("(")) return closed(either());
    if (at_ < text_.size() && (is_digit(text_[at_]) || text_[at_] == '.')) {
      double value = 0;
      const auto [end, status] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
      if (status != std::errc()) fail("the number is malformed or out of range");
      at_ = end - text_.data();
      return graph_.constant(value);
    }
    const std::size_t first = at_;
    while (at_ < text_.size() && is_word(text_[at_])) ++at_;
    if (at_ == first) fail("expected a number, a name or '('");
    const std::string name = text_.substr(first, at_ - first);
    return accept("(") ? call(name) : names_.look_up(name, depth_);
  }

  Expression closed(Expression value) {
    if (!accept(")")) fail("expected ')'");
    return value;
  }

  Expression call(const std::string& name) {
    std::vector<std::string> names;
    for (const Function& function : functions) names.emplace_back(function.name);
    for (const auto& table : names_.tables()) names.push_back(table.first);
    const std::size_t found = find_name(name, names, "function");
    if (found >= std::size(functions)) {
      const Expression argument = either();
      if (accept(",")) fail("the table " + name + " takes one argument");
      return closed(graph_.call(names_.tables().at(names[found]), argument));
    }
    const Function& function = functions[found];
    std::vector<Expression> arguments{either()};
    while (accept(",")) arguments.push_back(either());
    if (arguments.size() != function.arguments)
      fail(name + " takes " + std::to_string(function.arguments) + " argument(s), not " +
           std::to_string(arguments.size()));
    arguments.resize(3);
    return closed(graph_.make(function.op, arguments[0], arguments[1], arguments[2]));
  }

  Definitions& names_;
  Graph& graph_;
  std::string text_;
  std::size_t at_ = 0;
  int depth_;
};

}  // namespace

void Definitions::define_table(const std::string& name, const Table& table) {
  require_word(name);
  for (const Function& function : functions)
    if (name == function.name) throw InputError("'" + name + "' has a meaning already");
  tables_[name] = graph_.keep(Piecewise(table));
}

void Definitions::define(const std::string& name, std::string text) {
  const auto reserved = built_in_names();
  require_word(name);
  if (name == "exact" || std::count(reserved.begin(), reserved.end(), name) > 0)
    throw InputError("'" + name + "' has a meaning already");
  entries_[name] = {std::move(text), {}};
}

void Definitions::define_field(const std::string& name, int number) {
  if (entries_.count(name) + tables_.count(name) > 0 || name == "z" || name == "nz")
    throw InputError("'" + name + "' has a meaning already");
  define(name, "");
  entries_[name] = {"", graph_.field(number), false, true};
  has_fields_ = true;
}

void Definitions::define_array(const std::string& name, const std::vector<double>& values) {
  define(name, "");
  if (values.empty()) throw InputError("the array is empty");
  const auto bad =
      std::find_if(values.begin(), values.end(), [](double each) { return !std::isfinite(each); });
  if (bad != values.end())
    throw InputError("the array must be finite, but its entry " + std::to_string(bad - values.begin()) +
                     " is not");
  entries_[name] = {"", graph_.array(name, values), false, false, true};
}

bool Definitions::names_third_axis(std::string_view name) {
  if (name.size() == 2 && (name[0] == 'n' || name[0] == 'N')) name.remove_prefix(1);
  return name == "z" || name == "Z";
}

Expression Definitions::parse(std::string_view text, int depth) { return Parser(*this, text, depth).whole(); }

Expression Definitions::look_up(std::string_view name, int depth) {
  auto entry = entries_.find(name);
  const auto stands_for_it = [&](const auto& each) {
    return each.first.size() == name.size() && names_third_axis(each.first) &&
           (!each.second.is_field || each.first == name);
  };
  if (names_third_axis(name) && std::none_of(entries_.begin(), entries_.end(), stands_for_it)) {
    ++reads_of_z;
    return graph_.make(name.size() == 1 ? Op::z : Op::nz);
  }
  if ((name == "u" || name == "U") && !has_fields_ && entries_.count("u") + entries_.count("U") == 0)
    return graph_.make(Op::u);
  if (entry == entries_.end()) {
    if (const std::string table(name); tables_.count(table) > 0)
      throw InputError("'" + table + "' is a table, so it needs an argument, as in " + table + "(u) or " +
                       table + "(t)");
    constexpr std::array<Op, 5> variables{Op::x, Op::y, Op::t, Op::nx, Op::ny};
    auto names = built_in_names();
    if (std::count(names.begin(), names.end(), name) == 0)
      for (const auto& each : entries_) names.push_back(each.first);
    const std::size_t found = find_name(name, names, "name");
    if (name == "T" && found < variables.size()) has_read_capital_t = true;
    if (found <= variables.size())
      return found < variables.size() ? graph_.make(variables[found]) : graph_.constant(M_PI);
    entry = entries_.find(names[found]);
  }
  Entry& definition = entry->second;
  if (definition.value) return definition.value;
  if (definition.is_open) throw InputError("'" + entry->first + "' is defined in terms of itself");
  definition.is_open = true;
  return definition.value = parse(definition.text, depth);
}

}  // namespace sbpsat::expression
