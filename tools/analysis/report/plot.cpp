#include "analysis/report/plot.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "analysis/results/metrics.h"
#include "util/error.h"
#include "util/process.h"

namespace shortq {
namespace {

// Okabe and Ito's palette, which readers with any colour vision can tell apart.
constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                 "#e69f00", "#56b4e9", "#000000", "#999999"};
constexpr size_t kLongestLabel = 40;

// gnuplot's strings can run commands. So it only ever sees stand-ins of the right width, and the
// real text goes into the finished SVG.
class Labels {
 public:
  std::string stand_in(const std::string& text) {
    texts_.push_back(text);
    return fmt::format("'{:x<{}}'", fmt::format("~{}~", texts_.size() - 1),
                       std::min(text.size(), kLongestLabel));
  }

  std::string fill_in(std::string_view svg) const {
    std::string result;
    for (size_t at = 0; (at = svg.find('~')) != std::string_view::npos;) {
      const size_t end = svg.find('~', at + 1);
      result.append(svg.substr(0, at));
      result += escape_html(texts_.at(std::stoul(std::string(svg.substr(at + 1, end - at - 1)))));
      svg.remove_prefix(svg.find_first_not_of('x', end + 1));
    }
    return result.append(svg);
  }

 private:
  std::vector<std::string> texts_;
};

std::string data_block(const Figure& figure, const Curve& curve) {
  std::string block;
  for (size_t i = 0; i < std::min(curve.x.size(), curve.y.size()); ++i) {
    if ((figure.log_x && curve.x[i] <= 0) || (figure.log_y && curve.y[i] <= 0) ||
        !std::isfinite(curve.x[i] + curve.y[i])) {
      continue;
    }
    // A bar that went below the axis would be left out of its range, top and all.
    const bool has_bar = i < curve.low.size();
    block += fmt::format("{} {} {} {}\n", curve.x[i], curve.y[i],
                         has_bar ? std::max(curve.low[i], 0.0) : 0, has_bar ? curve.high[i] : 0);
  }
  return block;
}

// Each bar stands on those of the curves before it, which all have the same x.
std::string bar_block(const Figure& figure, size_t index) {
  std::string block;
  const Curve& curve = figure.curves[index];
  for (size_t i = 0; i < curve.y.size(); ++i) {
    double foot = 0;
    for (size_t lower = 0; lower < index; ++lower) foot += std::max(figure.curves[lower].y[i], 0.0);
    block += fmt::format("{} {} {}\n", curve.x[i], foot, foot + std::max(curve.y[i], 0.0));
  }
  return block;
}

const char* style_of(const Figure& figure, const Curve& curve) {
  switch (curve.style) {
    case Curve::kPoints:
      if (!figure.x_names.empty() && figure.x_places.empty())
        return curve.low.empty() ? "1:2 with points pt 7 ps 0.8"
                                 : "1:2:3:4 with yerrorbars pt 7 ps 0.8";
      return curve.low.empty() ? "1:2 with linespoints pt 7 ps 0.6"
                               : "1:2:3:4 with yerrorlines pt 7 ps 0.6";
    case Curve::kSteps:
      return "1:2 with steps";
    case Curve::kCrosses:
      return "1:2 with points pt 2 ps 0.8";
    case Curve::kStacked:
      return "1:2:($1-0.3):($1+0.3):2:3 with boxxyerror fs solid noborder";
    default:
      return "1:2 with lines";
  }
}

std::string named_tics(const std::vector<std::string>& names, Labels& labels,
                       const std::vector<double>& places = {}) {
  std::vector<std::string> tics;
  tics.reserve(names.size());
  for (const std::string& name : names)
    tics.push_back(
        fmt::format("{} {}", labels.stand_in(name),
                    places.empty() ? static_cast<double>(tics.size()) : places[tics.size()]));
  return fmt::format("({})", fmt::join(tics, ", "));
}

// Under two decades, tics at whole decades alone would leave most of the axis empty.
std::string log_axis(const Figure& figure, char axis, std::vector<double> Curve::*values) {
  double low = INFINITY, high = 0;
  for (const Curve& curve : figure.curves) {
    for (const double value : curve.*values) {
      if (value <= 0 || !std::isfinite(value)) continue;
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  std::string script = fmt::format("set logscale {0}; set format {0} '%g'\n", axis);
  if (high == 0 || high > 100 * low) return script;
  std::vector<double> tics;
  for (int power = static_cast<int>(std::floor(std::log10(low)));
       tics.size() < 2 || tics.back() < high; ++power) {
    for (const double digit : {1, 2, 5}) {
      const double tic = digit * std::pow(10, power);
      if (tic <= low) tics.clear();
      if (tics.size() < 2 || tics.back() < high) tics.push_back(tic);
    }
  }
  return script + fmt::format("set {0}tics ({1:g}); set {0}range [{2:g}:{3:g}]\n", axis,
                              fmt::join(tics, ", "), tics.front(), tics.back());
}

std::string named_x_axis(const Figure& figure, Labels& labels) {
  double left = -0.5, right = static_cast<double>(figure.x_names.size()) - 0.5;
  if (!figure.x_places.empty()) {
    const auto [least, most] = std::ranges::minmax(figure.x_places);
    const double margin = figure.log_x   ? std::pow(most / least, 0.05)
                          : most > least ? (most - least) / 20
                                         : 1 + std::abs(most);
    left = figure.log_x ? least / margin : least - margin;
    right = figure.log_x ? most * margin : most + margin;
  }
  size_t letters = 0;
  for (const std::string& name : figure.x_names) letters = std::max(letters, name.size());
  const bool crowded = static_cast<double>(letters + 1) > 56 * figure.narrowest_gap();
  return fmt::format("set xtics {} {}\nunset mxtics; set xrange [{}:{}]\n",
                     named_tics(figure.x_names, labels, figure.x_places),
                     crowded ? "rotate by 40 right" : "", left, right);
}

std::string axis_label(const std::string& label, bool is_log) {
  return is_log ? label + ", log scale" : label;
}

std::string settings(const Figure& figure, Labels& labels) {
  size_t longest = 0;
  for (const Curve& curve : figure.curves) longest = std::max(longest, curve.name.size());
  const size_t across = std::clamp<size_t>(76 / (std::min(longest, kLongestLabel) + 8), 1, 4);
  const size_t key_rows = (figure.curves.size() + across - 1) / across;
  std::string script = fmt::format(
      "set terminal svg size 600,{} dynamic noenhanced font 'sans-serif,13' background 'white'\n"
      "set border 3 lc rgb '#555555'; set tics nomirror out scale 0.6\n"
      "set grid lt 1 lc rgb '#e8e8e8'; set errorbars 0.6\n"
      "set key below Left reverse samplen 2 height 1 maxcols {}\nset offsets 0, 0, graph 0.04, 0\n",
      360 + 20 * key_rows, across);
  script += "set title " + labels.stand_in(figure.title) + " font 'sans-serif,15'\n";
  script += "set xlabel " + labels.stand_in(axis_label(figure.x_label, figure.log_x)) + "\n";
  script += "set ylabel " + labels.stand_in(axis_label(figure.y_label, figure.log_y)) + "\n";
  if (figure.log_x) script += log_axis(figure, 'x', &Curve::x);
  if (!figure.curves.empty() && figure.curves[0].style == Curve::kSteps)
    script += "set xrange [0:*]\n";
  if (figure.log_y) script += log_axis(figure, 'y', &Curve::y) + "unset offsets\n";
  if (figure.from_zero && !figure.log_y) {
    script += fmt::format("set yrange [0:{}<*]\n", figure.least_top);
  }
  if (figure.shares && !figure.log_y) script += "unset offsets; set yrange [0:1]\n";
  if (!figure.y_names.empty()) {
    script += fmt::format("unset offsets; set ytics {}; set yrange [-0.5:{}.5]\n",
                          named_tics(figure.y_names, labels), figure.y_names.size() - 1);
  }
  return figure.x_names.empty() ? script : script + named_x_axis(figure, labels);
}

// The panels stand one above the other, so that the same moment has the same place in each.
std::string panels_script(const Figure& figure, Labels& labels) {
  constexpr double kAbove = 56, kPanel = 64, kGap = 26, kBelow = 52;  // pixels
  std::vector<size_t> shown;
  std::string data;
  double right = 0;
  double top = 1e-9;
  for (size_t i = 0; i < figure.curves.size(); ++i) {
    const Curve& curve = figure.curves[i];
    const std::string block = data_block(figure, curve);
    if (block.empty()) continue;
    shown.push_back(i);
    data += fmt::format("$c{} << END\n{}END\n", i, block);
    right = std::max(right, std::ranges::max(curve.x));
    top = std::max(top, std::ranges::max(curve.y));
  }
  if (shown.empty()) return "";
  const double height =
      kAbove + static_cast<double>(shown.size()) * (kPanel + kGap) - kGap + kBelow;
  // A round step that gives two to four tics.
  const double decade = std::pow(10, std::floor(std::log10(top / 1.5)));
  const double step = decade * (top >= 7.5 * decade ? 5 : top >= 3 * decade ? 2 : 1);
  std::string script = fmt::format(
      "set terminal svg size 600,{} dynamic noenhanced font 'sans-serif,13' background 'white'\n"
      "set border 3 lc rgb '#555555'; set tics nomirror out scale 0.6\n"
      "set grid lt 1 lc rgb '#e8e8e8'; unset key; set format x ''; set ytics {}\n"
      "set xrange [0:{}]; set yrange [0:{}]; set lmargin at screen 0.13; set rmargin at screen "
      "0.97\n"
      "{}set multiplot\n",
      height, step, std::max(right, 1e-9), 1.05 * top, data);
  script += fmt::format("set label 2 {} at screen 0.55,{} center font 'sans-serif,15'\n",
                        labels.stand_in(figure.title), 1 - 18 / height);
  script += fmt::format("set label 3 {} at screen 0.025,0.5 center rotate\n",
                        labels.stand_in(figure.y_label));
  script += fmt::format("set label 4 {} at screen 0.55,{} center\n",
                        labels.stand_in(figure.x_label), 12 / height);
  double above = kAbove;
  for (const size_t i : shown) {
    if (i == shown.back()) script += "set format x '%g'\n";
    script += fmt::format(
        "set tmargin at screen {}; set bmargin at screen {}\nset label 1 {} at graph 0.005,1.12\n"
        "plot $c{} using 1:2 with lines lw 1.4 lc rgb '{}'\nunset label\n",
        1 - above / height, 1 - (above + kPanel) / height, labels.stand_in(figure.curves[i].name),
        i, kColours[i % kColours.size()]);
    above += kPanel + kGap;
  }
  return script + "unset multiplot\nreset session\n";
}

// Empty if the figure has no point.
std::string plot_script(const Figure& figure, Labels& labels) {
  if (figure.panels && figure.curves.size() > 1) return panels_script(figure, labels);
  std::string script = settings(figure, labels);
  std::vector<std::string> plots;
  for (size_t i = 0; i < figure.curves.size(); ++i) {
    const Curve& curve = figure.curves[i];
    const std::string block =
        curve.style == Curve::kStacked ? bar_block(figure, i) : data_block(figure, curve);
    if (block.empty()) continue;
    script += fmt::format("$c{} << END\n{}END\n", i, block);
    plots.push_back(fmt::format("$c{} using {} lw 1.6 dt {} lc rgb '{}' title {}", i,
                                style_of(figure, curve), 1 + i / kColours.size(),
                                kColours[i % kColours.size()], labels.stand_in(curve.name)));
  }
  if (plots.empty()) return "";
  return script + fmt::format("plot {}\nreset session\n", fmt::join(plots, ", "));
}

}  // namespace

double Figure::narrowest_gap() const {
  std::set<double> places;
  for (size_t i = 0; i < x_names.size(); ++i)
    places.insert(log_x ? std::log(place_of(i)) : place_of(i));
  double gap = 1;
  for (auto at = places.begin(); at != places.end() && std::next(at) != places.end(); ++at)
    gap = std::min(gap, (*std::next(at) - *at) / (*places.rbegin() - *places.begin()));
  return gap;
}

std::string figure_csv(const Figure& figure) {
  const auto cell = [](const std::vector<std::string>& names, double value) {
    return names.empty() ? fmt::format("{:.9g}", value) : csv_text(names.at(std::lround(value)));
  };
  const std::vector<double>& places = figure.x_places;
  std::string csv = fmt::format("curve,{},{},ci95,low,high\n", csv_text(figure.x_label),
                                csv_text(figure.y_label));
  for (const Curve& curve : figure.curves) {
    for (size_t i = 0; i < std::min(curve.x.size(), curve.y.size()); ++i) {
      const double y = curve.y[i];
      const double x =
          places.empty()
              ? curve.x[i]
              : static_cast<double>(std::ranges::find(places, curve.x[i]) - places.begin());
      csv += fmt::format("{},{},{},", csv_text(curve.name), cell(figure.x_names, x),
                         cell(figure.y_names, y));
      csv += i < curve.low.size() ? fmt::format("{:.9g},{:.9g},{:.9g}\n",
                                                std::max(y - curve.low[i], curve.high[i] - y),
                                                curve.low[i], curve.high[i])
                                  : ",,\n";
    }
  }
  return csv;
}

std::string escape_html(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("<>&\"'").find(c) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(c));
    } else {
      escaped += c;
    }
  }
  return escaped;
}

// gnuplot takes longer to start than to draw, so one process draws them all.
std::vector<std::string> render_svgs(const std::vector<Figure>& figures) {
  Labels labels;
  std::vector<std::string> scripts;
  scripts.reserve(figures.size());
  for (const Figure& figure : figures) scripts.push_back(plot_script(figure, labels));
  const std::string whole = fmt::format("{}", fmt::join(scripts, ""));
  std::vector<std::string> svgs(figures.size());
  if (whole.empty()) return svgs;
  if (find_program("gnuplot").empty()) throw RunError("figures need gnuplot: install gnuplot-nox");
  // It reads a file in blocks, and its standard input byte by byte.
  const std::string drawn = run_command({"gnuplot", "--default-settings", "/dev/stdin"}, whole);

  constexpr std::string_view kEnd = "</svg>";
  size_t end = 0;
  for (size_t i = 0; i < figures.size(); ++i) {
    if (scripts[i].empty()) continue;
    const size_t start = drawn.find("<svg", end);
    end = drawn.find(kEnd, start);
    if (end == std::string::npos) throw RunError("gnuplot drew nothing for '{}'", figures[i].title);
    svgs[i] =
        labels.fill_in(std::string_view(drawn).substr(start, end + kEnd.size() - start)) + "\n";
  }
  return svgs;
}

}  // namespace shortq
