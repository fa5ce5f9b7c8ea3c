#include "experiment/import/workload_file.h"

#include <gmock/gmock.h>

#include "util/error.h"

namespace shortq {
namespace {

double mean_under(const std::string& heading) {
  return parse_workload(heading + "\n0 0\n100 1\n", "w", {}).mean_bytes();
}

TEST(Workload, AHeadingGivesTheUnitOfTheSizes) {
  EXPECT_EQ(mean_under("Size (KB),CDF"), 50e3);
  EXPECT_EQ(mean_under("size_gb cdf"), 50e9);
  EXPECT_EQ(mean_under("# size [KiB]  cdf"), 50 * 1024);
  EXPECT_EQ(mean_under("size (pkts),cdf"), 50 * 1460);
  EXPECT_EQ(mean_under("Size (KB),CDF\n-,-"), 50e3);
  EXPECT_EQ(mean_under("# Flows of up to 30 MB"), 50);
  EXPECT_THROW(mean_under("Flows of up to 30 MB"), InputError);
}

TEST(Workload, ADamagedFirstRowIsNoHeading) {
  for (const std::string row : {"n/a,0", "about 0,0", "#DIV/0!,0"})
    EXPECT_THROW(mean_under("size,cdf\n" + row), InputError) << row;
  EXPECT_EQ(mean_under("The CDF\nof 2010"), 50);
}

}  // namespace
}  // namespace shortq
