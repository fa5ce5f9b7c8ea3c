#include "util/section.h"

#include <gmock/gmock.h>

namespace shortq {
namespace {

std::string repeated(const std::string& part, int times) {
  std::string text;
  for (int i = 0; i < times; ++i) text += part;
  return text;
}

TEST(Toml, DotsInAStringOrACommentAreNotNesting) {
  const std::string dots = repeated("10.0.0.1 ", 30);
  for (const std::string& text :
       {"a = \"" + dots + "\"", "a = '" + dots + "'", R"(a = "\" )" + dots + "\"",
        "a = '''it's\n" + dots + "''''", "a = 1 # it's\n# " + dots, "\"" + dots + "\" = 1"}) {
    EXPECT_EQ(parse_toml(text, "f").size(), 1) << text;
  }
}

TEST(Toml, ADeepKeyIsRefusedHoweverItsPartsAreQuoted) {
  for (const char* part : {"a.", "'#'.", R"("=,".)", R"("\\".)", "''."}) {
    EXPECT_THAT([&] { parse_toml("b = '''x''''\n" + repeated(part, 100) + "a = 1", "f"); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr("f:2: a key is nested")))
        << part;
  }
}

}  // namespace
}  // namespace shortq
