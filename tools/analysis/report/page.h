// A self-contained HTML page. Everything that is passed in is text, and stays text.
#pragma once

#include <set>

#include "analysis/report/plot.h"
#include "util/files.h"

namespace shortq {

// A finished picture, whose own text is escaped already.
struct Drawing {
  std::string title, svg;
  std::string csv;  // its numbers; may be empty
};

class Page {
 public:
  explicit Page(std::string title);

  void heading(const std::string& text);
  void paragraph(const std::string& text);
  void warning(const std::string& text);
  // Headings first. Columns from `text_columns` on are figures.
  // The cells at `bold`, each a row and a column, stand out. A table that is too wide for the page
  // is cut into several, each with the text columns.
  void table(const std::vector<std::vector<std::string>>& rows, size_t text_columns,
             const std::set<std::pair<size_t, size_t>>& bold = {});
  // Folded away under `label`.
  void listing(const std::string& label, const std::string& text);
  // Figures without a point are left out, and so is `heading` if all are.
  void figures(const std::string& heading, const std::vector<Figure>& figures);
  void drawings(const std::string& heading, const std::vector<Drawing>& drawings);

  void write(const fs::path& path) const;
  // An SVG, a PDF and a CSV file for each figure. Without a converter it warns, and makes no PDF.
  // Without `force`, throws InputError before it would replace a file of the user's.
  void write_figures(const fs::path& directory, bool force) const;

 private:
  void table_part(const std::vector<std::vector<std::string>>& rows, size_t text_columns,
                  const std::vector<size_t>& columns,
                  const std::set<std::pair<size_t, size_t>>& bold);

  std::string title_, body_;
  std::vector<std::pair<std::string, Drawing>> drawings_;  // each with its file's name
};

}  // namespace shortq
