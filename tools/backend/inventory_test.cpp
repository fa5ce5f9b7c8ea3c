#include "backend/inventory.h"

#include <gmock/gmock.h>

#include "scenario/test_plan.h"

namespace shortq {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const Json kTwoHosts = Json::parse(R"({"shortq": {"hosts": ["a", "b"]}})");

Inventory changed(const char* patch) {
  Json listed = kTwoHosts;
  listed.merge_patch(Json::parse(patch));
  return parse_inventory(listed);
}

constexpr const char* kSwitch =
    R"({"switches": {"hosts": ["s"]}, "_meta": {"hostvars": {"s": {"shortq_ports": "eth1"}}}})";

TEST(Inventory, AnotherTestbedHasAnotherDigest) {
  const std::string digest = inventory_digest(changed("{}"));
  EXPECT_EQ(digest, inventory_digest(changed(R"({"_meta": {"hostvars": {"a": {"rack": 4}}}})")));
  for (const char* patch :
       {R"({"shortq": {"hosts": ["b", "a"]}})",
        R"({"_meta": {"hostvars": {"a": {"ansible_host": "c"}}}})",
        R"({"_meta": {"hostvars": {"a": {"shortq_address": "c"}}}})", kSwitch}) {
    EXPECT_NE(digest, inventory_digest(changed(patch))) << patch;
  }
}

TEST(Inventory, WarnsOfWhatItCannotSet) {
  EXPECT_THAT(unapplied_settings(test_plan(kTwoLongFlows), changed("{}")), ElementsAre());
  const Plan plan =
      test_plan(kTwoLongFlows, {"scheme.s.ecn=20p", "scheme.s.hscc=true", "nic.profile=server"});
  EXPECT_THAT(unapplied_settings(plan, changed("{}")),
              ElementsAre(HasSubstr("ecn was not set"), HasSubstr("hscc"), HasSubstr("[nic]")));
  EXPECT_THAT(unapplied_settings(plan, changed(kSwitch)), ElementsAre(HasSubstr("[nic]")));
}

}  // namespace
}  // namespace shortq
